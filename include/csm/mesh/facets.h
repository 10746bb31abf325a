// How far a boundary of flat or parabolic facets lies from the smooth wall that it may stand for.
#pragma once

#include "csm/mesh/mesh.h"

namespace csm::mesh {

/// For each cell, the volume that such a wall would add to the fluid at its boundary faces.
///
/// A facet is a piece of the boundary without a kink, however finely it is meshed. It counts as part of a
/// smooth wall if it meets two others at small angles of the same sense.
std::vector<double> volumes_beyond_facets(const Mesh& mesh);

}  // namespace csm::mesh
