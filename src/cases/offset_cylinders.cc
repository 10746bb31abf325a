// Flow between offset cylinders, driven by f = 4 (1 - x^2 - y^2) (-y, x). In 3D it is periodic in z.
#include "csm/cases/case.h"
#include "csm/mesh/shapes.h"

namespace csm::cases {

Case offset_cylinders(const input::Settings& settings) {
  const int dim = settings.dimension;
  const input::MeshSettings shape = settings.mesh;
  Case flow;
  flow.force = {text("-4 * (1 - x^2 - y^2) * y; 4 * (1 - x^2 - y^2) * x", dim == 3 ? "; 0" : ""),
                dim,
                {},
                settings.where("Case")};
  if (!shape.file.empty()) return flow;
  flow.generate = [=] { return mesh::offset_cylinders(dim, shape); };
  flow.generated_cells = mesh::offset_cylinders_cells(dim, shape);
  flow.fit = [=](mesh::Mesh& mesh) { mesh::fit_offset_cylinders(mesh, shape.curved_boundaries); };
  if (dim == 3)
    flow.boundaries.push_back(
        {"bottom", settings.where("Dimension"), input::boundary_type("periodic"), {}, "", "top"});
  return flow;
}

}  // namespace csm::cases
