// Walls of no thickness within the fluid.
#pragma once

#include "csm/mesh/mesh.h"

namespace csm::mesh {

/// Makes these inner faces, given from both sides, part of the boundary. A vertex gets a copy for each side,
/// and so a pressure on each, unless fluid can pass around it, as at a wall's free edge.
Mesh cut_along(const Mesh& mesh, const std::vector<BoundaryFace>& walls);

/// The number of the connected piece that each cell lies in. `nodes` joins periodic points.
std::vector<int> pieces(const Mesh& mesh, const std::vector<int>& nodes);

}  // namespace csm::mesh
