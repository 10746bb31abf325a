#include "csm/cases/domain.h"

#include <algorithm>
#include <iomanip>
#include <map>

#include "csm/input/text.h"
#include "csm/mesh/mesh_file.h"
#include "csm/mesh/periodic.h"
#include "csm/mesh/subdivide.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::cases {
namespace {

using input::BoundarySettings;
using input::BoundaryType;

/// The condition of each group, or -1, and the periodic pairs.
struct Assignment {
  std::vector<int> condition;
  std::vector<mesh::PeriodicPair> pairs;
};

Assignment assign_conditions(const std::vector<mesh::Group>& groups,
                             const std::vector<BoundarySettings>& conditions) {
  Assignment result{std::vector<int>(groups.size(), -1), {}};
  for (int c = 0; c < static_cast<int>(conditions.size()); ++c) {
    const BoundarySettings& condition = conditions[c];
    int& slot = result.condition[require_group(groups, condition.name, condition.origin)];
    if (slot >= 0)
      throw InputError(text(condition.origin, ": '", condition.name, "' is the same boundary as '",
                            conditions[slot].name, "' at ", conditions[slot].origin,
                            "; remove one of the two subsections"));
    slot = c;
  }
  for (int c = 0; c < static_cast<int>(conditions.size()); ++c) {
    const BoundarySettings& condition = conditions[c];
    if (condition.type != BoundaryType::periodic || condition.partner.empty()) continue;
    const std::string where = text(condition.origin, ": Boundary ", condition.name, "/Partner");
    const int partner = require_group(groups, condition.partner, where);
    int& slot = result.condition[partner];
    if (slot >= 0 && conditions[slot].type != BoundaryType::periodic)
      throw InputError(text(where, ": '", condition.partner, "' has another condition at ",
                            conditions[slot].origin, "; remove that subsection or make it periodic"));
    if (slot < 0) slot = c;
    result.pairs.push_back({mesh::find_group(groups, condition.name), partner, where});
  }
  for (const BoundarySettings& condition : conditions) {
    const int group = mesh::find_group(groups, condition.name);
    const auto holds = [&](const mesh::PeriodicPair& pair) {
      return pair.group == group || pair.partner == group;
    };
    if (condition.type == BoundaryType::periodic &&
        std::none_of(result.pairs.begin(), result.pairs.end(), holds))
      throw InputError(text(condition.origin, ": periodic boundary '", condition.name,
                            "' needs a Partner, one of: ", mesh::list_groups(groups)));
  }
  return result;
}

/// Each face once, with its condition in place of its group; `fallback` (or -1) where none is given.
std::vector<mesh::BoundaryFace> condition_faces(const mesh::Cells& mesh, const Assignment& assignment,
                                                const std::vector<BoundarySettings>& conditions, int fallback,
                                                const std::string& source) {
  const auto place = [&](const mesh::BoundaryFace& face) {
    return describe(mesh.points[mesh.cell(face.cell)[mesh::side_points(mesh.dim, face.side).back()]],
                    mesh.dim);
  };
  std::map<std::pair<int, int>, int> chosen;
  for (const mesh::BoundaryFace& face : mesh.faces) {
    const int condition = assignment.condition[face.group];
    if (condition < 0) continue;
    int& slot = chosen.emplace(std::pair(face.cell, face.side), condition).first->second;
    const BoundarySettings& a = conditions[slot];
    const BoundarySettings& b = conditions[condition];
    if (a.type != b.type || (a.type == BoundaryType::velocity && a.velocity_source != b.velocity_source))
      throw InputError(
          text(b.origin, ": in ", source, " the boundary at ", place(face), " lies in two groups, '", a.name,
               "' and '", b.name,
               "', with different conditions; take it out of one group, or remove one subsection"));
    slot = std::min(slot, condition);
  }
  for (const mesh::BoundaryFace& face : mesh.faces)
    if (chosen.emplace(std::pair(face.cell, face.side), fallback).second && fallback < 0)
      throw InputError(text(source, ": boundary '", mesh.groups[face.group].label(), "', at ", place(face),
                            ", has no condition; add 'subsection Boundary ", mesh.groups[face.group].label(),
                            "' to the parameter file. The mesh has: ", mesh::list_groups(mesh.groups)));
  std::vector<mesh::BoundaryFace> faces;
  faces.reserve(chosen.size());
  for (const auto& [face, condition] : chosen) faces.push_back({face.first, face.second, condition});
  return faces;
}

/// Refuses a mesh that would not fit, before it is made. The figures a cell are those of docs/meshes.md.
void check_size(const input::Settings& settings, double coarse_cells, int machines,
                const std::string& source) {
  const bool flat = settings.dimension == 2;
  const double cells = coarse_cells * std::pow(flat ? 4 : 8, settings.mesh.refinements);
  const double needed = cells * std::max((flat ? 8e3 : 20e3) / machines, flat ? 1e3 : 2e3);
  const double available = available_memory_bytes();
  const std::string start =
      text(std::setprecision(3), settings.mesh.refinements > 0 ? settings.where("Mesh/Refinements") : source,
           ": the mesh would have about ", cells, " cells");
  if (needed > available)
    throw InputError(text(std::setprecision(3), start, " and need about ", needed / 1e9,
                          " GB of memory, but ", available / 1e9,
                          " GB is at hand; use a coarser mesh or fewer refinements, or more machines"));
  if (cells > (flat ? 8e7 : 2.5e7))
    throw InputError(start + ", too many for 32-bit indices; use a coarser mesh or fewer refinements");
}

mesh::Mesh load_mesh(const input::Settings& settings, const Case& flow, int machines) {
  const std::filesystem::path& file = settings.mesh.file;
  if (file.empty()) {
    const std::string source = settings.where("Case") + ": the built-in mesh";
    check_size(settings, flow.generated_cells, machines, source);
    return mesh::check_mesh(flow.generate(), source);
  }
  mesh::RawMesh raw = mesh::read_mesh_file(file, settings.dimension, settings.where("Mesh/File"));
  check_size(settings, static_cast<double>(raw.cell_tags.size()), machines, file);
  return mesh::check_mesh(std::move(raw), file);
}

}  // namespace

int require_group(const std::vector<mesh::Group>& groups, const std::string& name, const std::string& where) {
  const int group = mesh::find_group(groups, name);
  if (group >= 0) return group;
  std::vector<std::string> labels;
  labels.reserve(groups.size());
  for (const mesh::Group& candidate : groups) labels.push_back(candidate.label());
  throw InputError(text(where, ": the mesh has no boundary '", name, "'; did you mean '",
                        input::nearest(name, labels), "'? The mesh has: ", mesh::list_groups(groups)));
}

Domain make_domain(const input::Settings& settings, const Case& flow) {
  Domain domain;
  domain.conditions = flow.boundaries;
  const int fallback = flow.other_boundaries_are_walls ? static_cast<int>(domain.conditions.size()) : -1;
  if (fallback >= 0) domain.conditions.emplace_back();
  const int machines = parallel::machines();
  mesh::Mesh whole;
  std::vector<int> nodes;
  parallel::on_root([&] {
    whole = load_mesh(settings, flow, machines);
    const Assignment assignment = assign_conditions(whole.groups, flow.boundaries);
    condition_faces(whole, assignment, domain.conditions, fallback, whole.source);
    for (int level = 0; level <= settings.mesh.refinements; ++level) {
      if (level > 0) whole = mesh::refine(whole);
      if (flow.fit) flow.fit(whole);
    }
    nodes = mesh::periodic_nodes(whole, assignment.pairs);
    const std::vector<int> singular =
        mesh::cells_hiding_pressure_modes(mesh::without_periodic_faces(whole, assignment.pairs), nodes);
    if (!singular.empty()) {
      whole = mesh::split_at_centres(whole, singular);
      mesh::check_curved_cells(whole);
      nodes = mesh::periodic_nodes(whole, assignment.pairs);
    }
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
