#include "csm/flow/derived_fields.h"

#include "csm/flow/level_batch.h"

namespace csm::flow {
namespace {

/// The means over the cells around each node, of the `count` numbers that a cell gives at each of its nodes.
/// `in_batch(cells, b)` gives those of a batch.
template <int dim, std::size_t count, class InBatch>
std::array<Vector, count> node_means(const fem::Space& space, const InBatch& in_batch) {
  Vector volumes(space.mesh.nodes.size(), 0);
  std::array<Vector, count> means;
  means.fill(volumes);
  for (int b = 0; b < space.coupled_batches; ++b) {
    const fem::CellBatch<dim> cells(space, space.at_nodes, b);
    const auto values = in_batch(cells, b);
    const Lanes& volume = space.batch_volume[b];
    for (int i = 0; i < cells.n_nodes; ++i)
      for (int lane = 0; lane < cells.n_cells(); ++lane) {
        const int node = space.mesh.node(cells.cell(lane), i);
        volumes[node] += volume[lane];
        for (std::size_t k = 0; k < count; ++k) means[k][node] += volume[lane] * values[k][i][lane];
      }
  }
  for (Vector& mean : means)
    for (int node = 0; node < space.mesh.nodes.owned; ++node) mean[node] /= volumes[node];
  return means;
}

template <int dim>
DerivedFields derive(const Model& model, const Levels& levels) {
  enum : std::size_t { eddy, dissipation, q_criterion, vorticity, count = vorticity + (dim == 2 ? 1 : 3) };
  const dln::Coefficients& step = levels.coefficients;
  auto means = node_means<dim, count>(model.space, [&](const fem::CellBatch<dim>& cells, int b) {
    const LevelBatch<dim> batch(cells, levels);
    std::array<std::array<Lanes, fem::CellBatch<dim>::n_nodes>, count> values;
    for (int i = 0; i < cells.n_nodes; ++i) {
      const auto grad_w = batch.gradients(i);
      const auto beta = grad_w(step.beta);
      const auto curl_w = curl(grad_w.next);
      values[eddy][i] = model.eddy_viscosity(b, std::to_array({grad_w(levels.convecting)}))[0];
      values[dissipation][i] =
          values[eddy][i] * model.strain_power(beta) +
          model.dispersion[b] * contract(grad_w(step.alpha), beta) * (1 / step.average_step);
      // Half the squared norm of the rotation less that of the strain.
      values[q_criterion][i] = (contract(curl_w, curl_w) - contract(grad_w.next, grad_w.next)) / 2;
      for (std::size_t c = 0; c < curl_w.size(); ++c) values[vorticity + c][i] = curl_w[c];
    }
    return values;
  });
  DerivedFields fields{
      {}, std::move(means[eddy]), std::move(means[dissipation]), std::move(means[q_criterion])};
  for (int node = 0; node < model.space.mesh.nodes.size(); ++node)
    for (std::size_t k = vorticity; k < count; ++k) fields.vorticity.push_back(means[k][node]);
  return fields;
}

template <int dim>
Vector derive_eddy_viscosity(const Model& model, const Vector& velocity) {
  return node_means<dim, 1>(model.space, [&](const fem::CellBatch<dim>& cells, int b) {
    const auto e = cells.gather(velocity);
    std::array<LaneMatrix<dim>, fem::CellBatch<dim>::n_nodes> gradients;
    for (int i = 0; i < cells.n_nodes; ++i) gradients[i] = cells.gradient(e, i);
    return std::to_array({model.eddy_viscosity(b, gradients)});
  })[0];
}

}  // namespace

DerivedFields derive_fields(const Model& model, const Levels& levels) {
  return with_dimension(model.space.dim, [&](auto d) { return derive<d>(model, levels); });
}

Vector nodal_eddy_viscosity(const Model& model, const Vector& velocity) {
  return with_dimension(model.space.dim, [&](auto d) { return derive_eddy_viscosity<d>(model, velocity); });
}

}  // namespace csm::flow
