// A mesh as the text of a file in gmsh's format 2.2, with every digit, and back.
#pragma once

#include "csm/mesh/mesh.h"

namespace csm::mesh {

/// Of second order if any cell is curved.
std::string to_text(const Mesh& mesh);
/// It has the same cells in the same order. `source` starts messages.
Mesh from_text(const std::string& content, int dim, const std::string& source);

}  // namespace csm::mesh
