#include "csm/flow/model.h"

namespace csm::flow {

Model::Model(const fem::Space& space, const fem::Boundary& boundary, const input::ModelSettings& settings)
    : space(space),
      boundary(boundary),
      viscosity(settings.viscosity),
      grad_div(settings.grad_div),
      filter_width(space.shortest_edge) {
  using input::Closure;
  using input::FilterWidth;
  if (settings.filter == FilterWidth::given) filter_width = settings.filter_width;
  if (settings.filter == FilterWidth::smallest_cell) filter_width = space.smallest_cell;
  const double cs_squared = settings.closure == Closure::none ? 0 : settings.cs * settings.cs;
  const double correction =
      settings.closure == Closure::corrected_smagorinsky ? cs_squared / (settings.mu * settings.mu) : 0;
  least_dispersion = correction * cs_squared * filter_width * filter_width;
  for (const Lanes& edge : space.batch_shortest_edge) {
    const Lanes width = settings.filter == FilterWidth::local ? edge : Lanes{} + filter_width;
    eddy.push_back(cs_squared * width * width);
    dispersion.push_back(correction * eddy.back());
  }
}

}  // namespace csm::flow
