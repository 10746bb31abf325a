#include "csm/flow/grad_div.h"

#include "csm/support/parallel.h"

namespace csm::flow {

/// Less lets the turbulent channel lose momentum, and more spoils the lift of the 3D cylinder; see
/// docs/validation.md.
constexpr double coefficient = 0.3;

GradDivScale::GradDivScale(const fem::Space& space) : dim_(space.dim), weights_(space.mesh.nodes.owned, 0) {
  const int n_nodes = mesh::points_per_cell(dim_);
  for (int b = 0; b < space.coupled_batches; ++b) {
    const fem::Batch& batch = space.geometry.batches[b];
    for (int lane = 0; lane < batch.n_cells; ++lane) {
      const double width = mesh::brick_edge(dim_, space.batch_volume[b][lane]);
      for (int i = 0; i < n_nodes; ++i)
        if (const int node = space.mesh.node(batch.cell(lane), i); node < space.mesh.nodes.owned)
          weights_[node] += coefficient * width / n_nodes / space.mesh.cell_numbering.global_size;
    }
  }
}

double GradDivScale::operator()(const fem::Vector& velocity) const {
  double sum = 0;
  with_dimension(dim_, [&](auto dim) {
    for (std::size_t node = 0; node < weights_.size(); ++node) {
      double squared = 0;
      for (int c = 0; c < dim; ++c) squared += velocity[dim * node + c] * velocity[dim * node + c];
      sum += weights_[node] * std::sqrt(squared);
    }
  });
  return parallel::sum(sum);
}

}  // namespace csm::flow
