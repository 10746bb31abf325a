#include "csm/flow/derived_fields.h"

#include "csm/flow/level_batch.h"

namespace csm::flow {
namespace {

template <int dim>
DerivedFields derive(const Model& model, const Levels& levels) {
  const fem::Space& space = model.space;
  constexpr std::size_t width = dim == 2 ? 1 : 3;
  const std::size_t nodes = space.mesh.nodes.size();
  DerivedFields fields{Vector(width * nodes, 0), Vector(nodes, 0), Vector(nodes, 0), Vector(nodes, 0)};
  Vector volumes(nodes, 0);
  for (int b = 0; b < space.coupled_batches; ++b) {
    const fem::CellBatch<dim> cells(space, space.at_nodes, b);
    const LevelBatch<dim> batch(cells, levels);
    const Lanes volume = fem::CellBatch<dim>(space, b).weight(0);
    for (int i = 0; i < cells.n_nodes; ++i) {
      const auto grad_w = batch.gradients(i);
      const Lanes eddy = model.eddy_viscosity(b, std::to_array({grad_w(levels.convecting)}))[0];
      const dln::Coefficients& step = levels.coefficients;
      const auto beta = grad_w(step.beta);
      const Lanes dissipation = eddy * model.strain_power(beta) + model.dispersion[b] *
                                                                      contract(grad_w(step.alpha), beta) *
                                                                      (1 / step.average_step);
      const auto vorticity = curl(grad_w.next);
      // Half the squared norm of the rotation less that of the strain.
      const Lanes q = (contract(vorticity, vorticity) - contract(grad_w.next, grad_w.next)) / 2;
      for (int lane = 0; lane < cells.n_cells(); ++lane) {
        const int node = space.mesh.node(cells.cell(lane), i);
        volumes[node] += volume[lane];
        for (std::size_t c = 0; c < width; ++c)
          fields.vorticity[width * node + c] += volume[lane] * vorticity[c][lane];
        fields.q_criterion[node] += volume[lane] * q[lane];
        fields.eddy_viscosity[node] += volume[lane] * eddy[lane];
        fields.model_dissipation[node] += volume[lane] * dissipation[lane];
      }
    }
  }
  for (int node = 0; node < space.mesh.nodes.owned; ++node) {
    for (std::size_t c = 0; c < width; ++c) fields.vorticity[width * node + c] /= volumes[node];
    for (Vector* field : {&fields.eddy_viscosity, &fields.model_dissipation, &fields.q_criterion})
      (*field)[node] /= volumes[node];
  }
  return fields;
}

}  // namespace

DerivedFields derive_fields(const Model& model, const Levels& levels) {
  return with_dimension(model.space.dim, [&](auto d) { return derive<d>(model, levels); });
}

}  // namespace csm::flow
