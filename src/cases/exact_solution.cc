// w = sin t W and q = sin t Q on (-1, 1)^2, with the force that makes them solve the full model.
// W = pi (sin 2 pi y sin^2 pi x, -sin 2 pi x sin^2 pi y), Q = cos pi x sin pi y.
#include <numbers>

#include "csm/cases/case.h"
#include "csm/mesh/shapes.h"

namespace csm::cases {
namespace {

using std::numbers::pi;

FlowState shape(const Point& p, double /*time*/ = 0, double /*spacing*/ = 0) {
  const double sx = std::sin(pi * p[0]), cx = std::cos(pi * p[0]);
  const double sy = std::sin(pi * p[1]), cy = std::cos(pi * p[1]);
  const double stretch = 4 * pi * pi * sx * cx * sy * cy;
  return {{2 * pi * sy * cy * sx * sx, -2 * pi * sx * cx * sy * sy, 0},
          {{{stretch, 2 * pi * pi * (cy * cy - sy * sy) * sx * sx, 0},
            {-2 * pi * pi * (cx * cx - sx * sx) * sy * sy, -stretch, 0},
            {}}},
          cx * sy};
}

Matrix scaled(double factor, const Matrix& m) { return {factor * m[0], factor * m[1], factor * m[2]}; }

Load inertia(const Point& p, double /*time*/, const LocalModel& model) {
  const FlowState w = shape(p);
  return {w.velocity, scaled(model.dispersion, w.gradient)};
}

Load pressure_and_viscosity(const Point& p, double /*time*/, const LocalModel& model) {
  const Point pressure_gradient{-pi * std::sin(pi * p[0]) * std::sin(pi * p[1]),
                                pi * std::cos(pi * p[0]) * std::cos(pi * p[1]), 0};
  return {pressure_gradient, scaled(model.viscosity, shape(p).gradient)};
}

Load convection(const Point& p, double /*time*/, const LocalModel& /*model*/) {
  const FlowState w = shape(p);
  return {w.gradient * w.velocity, {}};
}

Load eddy_stress(const Point& p, double /*time*/, const LocalModel& model) {
  const Matrix gradient = shape(p).gradient;
  return {{}, scaled(model.eddy * std::sqrt(norm_squared(gradient)), gradient)};
}

}  // namespace

Case exact_solution(const input::Settings& settings) {
  if (settings.dimension != 2)
    throw InputError(settings.where("Dimension") +
                     ": the exact solution is 2D; the example ethier_steinman.prm has one in 3D");
  const int segments = settings.mesh.points_per_side;
  const auto sine = [](double t) { return std::sin(t); };
  Case flow;
  flow.generate = [=] { return mesh::square(segments); };
  flow.generated_cells = 2.4 * segments * segments;
  flow.force = {{[](double t) { return std::cos(t); }, inertia},
                {sine, pressure_and_viscosity},
                {[](double t) { return std::sin(t) * std::sin(t); }, convection},
                {[](double t) { return std::sin(t) * std::abs(std::sin(t)); }, eddy_stress}};
  flow.exact = {sine, shape};
  return flow;
}

}  // namespace csm::cases
