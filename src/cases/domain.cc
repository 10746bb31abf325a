#include "csm/cases/domain.h"

#include <algorithm>
#include <iomanip>

#include "csm/mesh/mesh_file.h"
#include "csm/mesh/periodic.h"
#include "csm/mesh/regular_grid.h"
#include "csm/mesh/subdivide.h"
#include "csm/mesh/thin_walls.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::cases {
namespace {

/// What a run needs on each machine. The figures here and below are those of docs/meshes.md.
double run_bytes(int dim, double cells, int machines) { return cells * (dim == 2 ? 8e3 : 12e3) / machines; }
double start_bytes(int dim, double cells) { return cells * (dim == 2 ? 1e3 : 2e3); }
double indexed_cells(int dim) { return dim == 2 ? 8e7 : 2.5e7; }

/// Refuses a mesh that would not fit, before it is made.
void check_size(const input::Settings& settings, double coarse_cells, int machines,
                const std::string& source) {
  const int dim = settings.dimension;
  const double cells = std::ldexp(coarse_cells, dim * settings.mesh.refinements);
  const double needed = std::max(run_bytes(dim, cells, machines), start_bytes(dim, cells));
  const double available = available_memory_bytes();
  const std::string start =
      text(std::setprecision(3), settings.mesh.refinements > 0 ? settings.where("Mesh/Refinements") : source,
           ": the mesh would have about ", cells, " cells");
  if (needed > available)
    throw InputError(text(std::setprecision(3), start, " and need about ", needed / 1e9,
                          " GB of memory, but ", available / 1e9,
                          " GB is at hand; use a coarser mesh or fewer refinements, or more machines"));
  if (cells > indexed_cells(dim))
    throw InputError(start + ", too many for 32-bit indices; use a coarser mesh or fewer refinements");
}

/// Refuses spectra or a random start if the root has no room for their grid beside its share of the run.
void check_fourier_size(const input::Settings& settings, const mesh::Mesh& mesh, int nodes, int machines,
                        double available) {
  const bool random = settings.initial.type == input::InitialType::random;
  if (!random && !settings.output.spectra) return;
  const int dim = mesh.dim;
  double volume = 0;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    volume += determinant(mesh.simplex(cell).jacobian({0.25, 0.25, 0.25})) / (dim == 2 ? 2 : 6);
  Point lengths{};
  for (int d = 0; d < dim; ++d) {
    const auto [low, high] = std::ranges::minmax(mesh.points, {}, [d](const Point& x) { return x[d]; });
    lengths[d] = high[d] - low[d];
  }
  const auto points = [&](double fineness) {
    const auto counts = mesh::grid_counts(dim, lengths, mesh::node_spacing(dim, volume, nodes), fineness);
    return 1.0 * counts[0] * counts[1] * counts[2];
  };
  const auto require = [&](const std::string& key, double bytes, const std::string& cure) {
    const double needed = bytes + run_bytes(dim, mesh.n_cells(), machines);
    if (needed > available)
      throw InputError(text(std::setprecision(3), settings.where(key),
                            ": the Fourier grid on the box around the mesh needs about ", bytes / 1e9,
                            " GB of memory on the first rank, and ", needed / 1e9,
                            " GB with the rest of the run, but ", available / 1e9,
                            " GB is at hand; use a coarser mesh, or ", cure));
  };
  constexpr double real = 8, complex = 16, mode = 96;  // bytes
  const double sampled = points(mesh::sampling_fineness);
  // The sums of each component and their count, and one transform.
  if (settings.output.spectra)
    require("Output/Spectra", ((dim + 1) * real + complex) * sampled, "no spectra");
  // Two copies of half the modes, and one transform or, while they develop, each component and a product.
  const double developed = settings.initial.development_time > 0 ? points(mesh::product_fineness) : 0;
  if (random)
    require("Initial condition/Type", mode * points(1) + complex * std::max(sampled, (dim + 1) * developed),
            "another start");
}

mesh::RawMesh read_mesh(const input::Settings& settings, const Case& flow) {
  const input::MeshSettings& given = settings.mesh;
  std::vector<std::string> named = given.regions;
  named.insert(named.end(), settings.output.forces_on.begin(), settings.output.forces_on.end());
  for (const input::BoundarySettings& boundary : flow.boundaries) {
    if (boundary.where.empty()) named.push_back(boundary.name);
    named.push_back(boundary.partner);
  }
  return mesh::read_mesh_file(given.file, settings.dimension, given.regions, named,
                              settings.where("Mesh/File"));
}

mesh::Mesh read_or_generate(const input::Settings& settings, const Case& flow, int machines) {
  const std::filesystem::path& file = settings.mesh.file;
  if (file.empty()) {
    const std::string source =
        settings.where(settings.mesh.map.empty() ? "Case" : "Mesh/Map") + ": the built-in mesh";
    check_size(settings, flow.generated_cells, machines, source);
    return mesh::check_mesh(flow.generate(), source);
  }
  mesh::RawMesh raw = read_mesh(settings, flow);
  for (const std::string& note : raw.notes) parallel::warn(text(file.string(), ": ", note));
  check_size(settings, static_cast<double>(raw.cell_tags.size()), machines, file);
  return mesh::check_mesh(std::move(raw), file);
}

mesh::Mesh load_mesh(const input::Settings& settings, const Case& flow, int machines) {
  mesh::Mesh mesh = read_or_generate(settings, flow, machines);
  select_faces(mesh, flow.boundaries);
  return mesh;
}

/// A piece that thin walls seal off would have no pressure level, unless it has an opening of its own.
void check_pieces(const mesh::Mesh& mesh, const std::vector<int>& nodes,
                  const std::vector<mesh::BoundaryFace>& faces, const Conditions& conditions) {
  const std::vector<int> piece = mesh::pieces(mesh, nodes);
  std::vector<bool> open(std::ranges::max(piece) + 1, false);
  for (const mesh::BoundaryFace& face : faces)
    if (conditions[face.group].type->natural()) open[piece[face.cell]] = true;
  for (int cell = 0; cell < mesh.n_cells() && open.size() > 1; ++cell)
    if (!open[piece[cell]])
      throw InputError(text(mesh.source, ": thin walls seal off the fluid at ",
                            describe(mesh.points[mesh.cell(cell)[0]], mesh.dim),
                            ", which has no outflow of its own. If a part of the mesh is solid, name the "
                            "fluid in Mesh/Region"));
}

void apply_refinements(const input::Settings& settings, const Case& flow, mesh::Mesh& mesh) {
  // A box is made with all its layers, which keeps its grading and the symmetry of its cells.
  const int halvings = settings.mesh.box.empty() ? settings.mesh.refinements : 0;
  for (int level = 0; level <= halvings; ++level) {
    if (level > 0) mesh = mesh::refine(mesh);
    if (flow.fit) flow.fit(mesh);
  }
}

/// For each cell after the `split` ones have been split at their centres, the cell that it was.
std::vector<int> unsplit_cells(const mesh::Mesh& before, const std::vector<int>& split) {
  std::vector<int> cells;
  for (int cell = 0; cell < before.n_cells(); ++cell)
    cells.insert(cells.end(), std::ranges::binary_search(split, cell) ? before.dim + 1 : 1, cell);
  return cells;
}

}  // namespace

double most_cells(int dim) {
  const double a_cell = std::max(run_bytes(dim, 1, parallel::machines()), start_bytes(dim, 1));
  return std::min(parallel::min(available_memory_bytes()) / a_cell, indexed_cells(dim));
}

std::vector<mesh::Images> periodic_images(const mesh::Mesh& plain, const Case& flow) {
  const Assignment assignment = assign_conditions(plain.groups, flow.boundaries);
  std::vector<mesh::Images> images;
  images.reserve(assignment.pairs.size());
  for (const mesh::PeriodicPair& pair : assignment.pairs)
    images.push_back(mesh::periodic_images(plain, pair));
  return images;
}

double count_cells(const input::Settings& settings, const Case& flow) {
  const input::MeshSettings& given = settings.mesh;
  const auto in_file = [&] { return read_mesh(settings, flow).cell_tags.size(); };
  return std::ldexp(given.file.empty() ? flow.generated_cells : static_cast<double>(in_file()),
                    settings.dimension * given.refinements);
}

Domain make_domain(const input::Settings& settings, const Case& flow,
                   const std::function<mesh::Mesh()>& in_its_place) {
  Domain domain;
  domain.conditions = flow.boundaries;
  const int fallback = flow.other_boundaries_are_walls ? static_cast<int>(domain.conditions.size()) : -1;
  if (fallback >= 0) domain.conditions.emplace_back();
  const int machines = parallel::machines();
  mesh::Mesh whole;
  std::vector<int> nodes;
  parallel::on_root([&] {
    const double available = available_memory_bytes();
    whole = in_its_place ? in_its_place() : load_mesh(settings, flow, machines);
    if (settings.adaptation.accuracy) domain.plain = whole;
    const Assignment assignment = assign_conditions(whole.groups, flow.boundaries);
    std::vector<mesh::BoundaryFace> walls;
    if (settings.mesh.thin_walls)
      walls = thin_walls(whole, assignment, flow.boundaries);
    else if (std::ranges::any_of(whole.inner_faces,
                                 [&](const auto& face) { return assignment.condition[face.group] >= 0; }))
      parallel::warn(settings.where("Mesh/Thin walls") +
                     ": conditions on faces within the fluid are ignored");
    if (!walls.empty()) whole = mesh::cut_along(whole, walls);
    const std::vector<mesh::BoundaryFace> faces =
        condition_faces(whole, assignment, domain.conditions, fallback, whole.source);
    if (!walls.empty())
      check_pieces(whole, mesh::periodic_nodes(whole, assignment.pairs), faces, domain.conditions);
    if (!in_its_place) {
      apply_refinements(settings, flow, whole);
      // Cutting and refining keep the order of the cells, so the two still agree on it.
      if (settings.adaptation.accuracy) apply_refinements(settings, flow, domain.plain);
    }
    nodes = mesh::periodic_nodes(whole, assignment.pairs);
    const std::vector<int> singular =
        mesh::cells_hiding_pressure_modes(mesh::without_periodic_faces(whole, assignment.pairs), nodes);
    domain.plain_cell = unsplit_cells(domain.plain, singular);
    if (!singular.empty()) {
      whole = mesh::split_at_centres(whole, singular);
      mesh::check_curved_cells(whole);
      nodes = mesh::periodic_nodes(whole, assignment.pairs);
    }
    check_fourier_size(settings, whole, std::ranges::max(nodes) + 1, machines, available);
    domain.repaired_cells = static_cast<int>(singular.size());
    whole = mesh::without_periodic_faces(std::move(whole), assignment.pairs);
  });
  domain.mesh = mesh::distribute(whole, nodes);
  domain.repaired_cells = static_cast<int>(parallel::sum(domain.repaired_cells));
  domain.faces = condition_faces(domain.mesh, assign_conditions(domain.mesh.groups, flow.boundaries),
                                 domain.conditions, fallback, "");
  return domain;
}

}  // namespace csm::cases
