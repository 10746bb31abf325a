// The exact solution of Siddiqua and Pei on (-1, 1)^2, with the force that makes it solve the full model.
#include "csm/cases/case.h"
#include "csm/mesh/shapes.h"

namespace csm::cases {

Case exact_solution(const input::Settings& settings) {
  if (settings.dimension != 2)
    throw InputError(settings.where("Dimension") +
                     ": the exact solution is 2D; the example ethier_steinman.prm has one in 3D");
  const int segments = settings.mesh.points_per_side;

  Case flow;
  flow.generate = [=] { return mesh::square(segments); };
  flow.generated_cells = 2.4 * segments * segments;
  const std::string where = settings.where("Case");
  flow.exact.emplace(
      input::Expression("pi*sin(t) * sin(2*pi*y) * sin(pi*x)^2; -pi*sin(t) * sin(2*pi*x) * sin(pi*y)^2", 2,
                        {}, where),
      input::Expression("sin(t) * cos(pi*x) * sin(pi*y)", 1, {}, where), where);
  flow.manufactured = manufacture(*flow.exact, where);
  return flow;
}

}  // namespace csm::cases
