#include "csm/fem/point_sampler.h"

#include "csm/support/parallel.h"

namespace csm::fem {

PointSampler::PointSampler(const Space& space, const std::vector<Point>& points) : space_(space) {
  // A point on a curved wall may miss the mesh by a little.
  constexpr double least_depth = -1e-3;
  std::vector<Point> references;
  for (const Point& x : points) {
    const Location here = space.discretisation().locate(x);
    const double deepest = parallel::max(here.depth);
    const bool held =
        parallel::min(here.depth == deepest ? parallel::rank() : parallel::size()) == parallel::rank();
    inside_.push_back(deepest >= least_depth);
    cells_.push_back(held && inside_.back() ? here.cell : -1);
    references.push_back(here.reference);
  }
  shapes_ = shapes_at(space.dim, references);
}

std::vector<double> PointSampler::sample(const Vector& velocity, const Vector& pressure) const {
  const mesh::LocalMesh& mesh = space_.mesh;
  const int dim = mesh.dim;
  std::vector<double> values(cells_.size() * (dim + 1), 0);
  for (std::size_t p = 0; p < cells_.size(); ++p) {
    double* value = &values[p * (dim + 1)];
    if (!inside_[p]) std::fill_n(value, dim + 1, NAN);
    for (int i = 0; i < mesh::points_per_cell(dim) && cells_[p] >= 0; ++i) {
      for (int c = 0; c < dim; ++c)
        value[c] += shapes_.values[p][i] * velocity[dim * mesh.node(cells_[p], i) + c];
      if (i <= dim) value[dim] += shapes_.pressure_values[p][i] * pressure[mesh.pressure(cells_[p], i)];
    }
  }
  if (!values.empty()) parallel::sum_in_place(values);
  return values;
}

}  // namespace csm::fem
