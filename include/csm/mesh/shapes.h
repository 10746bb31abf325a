// The built-in geometries, meshed by gmsh.
#pragma once

#include "csm/input/settings.h"
#include "csm/mesh/mesh.h"

namespace csm::mesh {

/// The unit disk less the disk of radius 0.1 at (0.5, 0), with groups "outer" and "inner". In 3D it is
/// extruded in z, with groups "bottom" and "top" as well.
RawMesh offset_cylinders(int dim, const input::MeshSettings& settings);
/// About how many cells that makes.
double offset_cylinders_cells(int dim, const input::MeshSettings& settings);
/// Moves the boundary vertices of that mesh onto the circles, and the edges too if `curved`.
void fit_offset_cylinders(Mesh& mesh, bool curved);

/// (-1, 1)^2, unstructured, with one group "walls".
RawMesh square(int segments_per_side);

}  // namespace csm::mesh
