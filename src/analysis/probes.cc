#include "csm/analysis/probes.h"

#include "csm/support/parallel.h"

namespace csm::analysis {
namespace {

struct Location {
  int cell = -1;
  Point reference{};
  double depth = -HUGE_VAL;  ///< the least barycentric coordinate: negative outside the cell
};

/// Inverts the cell's map by Newton's method.
Location locate_in(const mesh::Simplex& simplex, int cell, const Point& x) {
  const double size = simplex.longest_edge();
  if (norm(x - simplex.points[0]) > 2 * size) return {};
  Point r{0.25, 0.25, simplex.dim == 3 ? 0.25 : 0};
  for (int iteration = 0; iteration < 12; ++iteration) {
    const Matrix inverse = inverse_transpose(simplex.jacobian(r));
    const Point miss = x - simplex.position(r);
    r = r + miss[0] * inverse[0] + miss[1] * inverse[1] + miss[2] * inverse[2];
  }
  if (!(norm(x - simplex.position(r)) < 1e-6 * size)) return {};
  return {cell, r, std::min({1 - r[0] - r[1] - r[2], r[0], r[1], r[simplex.dim - 1]})};
}

}  // namespace

Probes::Probes(const fem::Space& space, const input::Settings& settings) : space_(space) {
  // A point on a curved wall may miss the mesh by a little.
  constexpr double least_depth = -1e-3;
  std::vector<Point> references;
  for (const Point& x : settings.output.probes) {
    Location best;
    for (int cell = 0; cell < space.mesh.cell_numbering.owned; ++cell)
      if (const Location here = locate_in(space.mesh.simplex(cell), cell, x); here.depth > best.depth)
        best = here;
    const double deepest = parallel::max(best.depth);
    if (deepest < least_depth)
      throw InputError(text(settings.where("Output/Probes"), ": the probe at ", describe(x, space.dim),
                            " is outside the domain; move it inside or remove it"));
    const bool held =
        parallel::min(best.depth == deepest ? parallel::rank() : parallel::size()) == parallel::rank();
    for (const char quantity : std::string(space.dim == 2 ? "uvp" : "uvwp"))
      columns_.push_back(text('p', cells_.size(), '_', quantity));
    cells_.push_back(held ? best.cell : -1);
    references.push_back(best.reference);
  }
  shapes_ = fem::shapes_at(space.dim, references);
}

std::vector<double> Probes::measure(const fem::Vector& velocity, const fem::Vector& pressure) const {
  const mesh::LocalMesh& mesh = space_.mesh;
  const int dim = mesh.dim;
  std::vector<double> values(columns_.size(), 0);
  for (std::size_t p = 0; p < cells_.size(); ++p)
    for (int i = 0; i < mesh::points_per_cell(dim) && cells_[p] >= 0; ++i) {
      const int node = mesh.node(cells_[p], i);
      for (int c = 0; c < dim; ++c)
        values[p * (dim + 1) + c] += shapes_.values[p][i] * velocity[dim * node + c];
      if (i <= dim)
        values[p * (dim + 1) + dim] += shapes_.pressure_values[p][i] * pressure[mesh.node_pressure[node]];
    }
  if (!values.empty()) parallel::sum_in_place(values);
  return values;
}

}  // namespace csm::analysis
