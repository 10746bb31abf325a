// The text forms of mesh files, read line by line so that a fault can be placed.
#pragma once

#include <string>

#include "csm/mesh/mesh.h"

namespace csm::mesh {

/// Checks the layout of an ASCII gmsh file, and returns the sections that make the mesh, spaced as
/// gmsh expects. gmsh itself reads on past a missing number and names no line.
std::string tidy_gmsh_text(const std::string& content, const std::string& name);

/// Whether the text starts as FreeFem++'s savemesh writes it: with three counts.
bool looks_like_freefem(const std::string& content);
RawMesh read_freefem(const std::string& content, const std::string& name);

}  // namespace csm::mesh
