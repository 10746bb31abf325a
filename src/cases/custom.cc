// A flow given wholly by a mesh file and expressions.
#include "csm/cases/case.h"

namespace csm::cases {
namespace {

/// The gradient comes from central differences, whose error here is about 1e-9 for smooth data.
FlowState evaluate(const input::FlowSettings& flow, int dim, const Point& x, double time, double spacing) {
  FlowState state;
  state.velocity = flow.exact_velocity(x, time);
  if (!flow.exact_pressure.empty()) state.pressure = flow.exact_pressure(x, time)[0];
  for (int d = 0; d < dim && spacing > 0; ++d) {
    Point offset{};
    offset[d] = spacing;
    const Point change = flow.exact_velocity(x + offset, time) - flow.exact_velocity(x - offset, time);
    for (int c = 0; c < dim; ++c) state.gradient[c][d] = change[c] / (2 * spacing);
  }
  return state;
}

}  // namespace

Case custom(const input::Settings& settings) {
  if (settings.mesh.file.empty())
    throw InputError(settings.where("Mesh/File") +
                     ": the custom case needs a mesh file; set it in subsection Mesh");
  const input::FlowSettings& data = settings.flow;
  const auto one = [](double) { return 1.0; };
  Case flow;
  flow.boundaries = settings.boundaries;
  flow.other_boundaries_are_walls = false;
  if (!data.force.empty())
    flow.force.push_back({one,
                          [force = data.force](const Point& x, double t, const LocalModel&) {
                            return Load{force(x, t), {}};
                          },
                          !data.force.depends_on_time()});
  if (!data.exact_velocity.empty())
    flow.exact = {one,
                  [data, dim = settings.dimension](const Point& x, double t, double spacing) {
                    return evaluate(data, dim, x, t, spacing);
                  },
                  !data.exact_velocity.depends_on_time() && !data.exact_pressure.depends_on_time(),
                  !data.exact_pressure.empty()};
  return flow;
}

}  // namespace csm::cases
