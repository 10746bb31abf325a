// Splitting cells: uniform refinement, and the repair of meshes on which Taylor-Hood is singular.
#pragma once

#include <vector>

#include "csm/mesh/mesh.h"

namespace csm::mesh {

/// Halves every edge. Curved cells keep their shape.
Mesh refine(const Mesh& mesh);

/// Splits each listed cell (in ascending order) at its centre.
Mesh split_at_centres(const Mesh& mesh, const std::vector<int>& cells);

/// A spurious pressure mode is constant along every interior edge, so there is none if those edges
/// connect all vertices. These are cells to split so that they do. `nodes` joins periodic points.
std::vector<int> cells_hiding_pressure_modes(const Mesh& mesh, const std::vector<int>& nodes);

}  // namespace csm::mesh
