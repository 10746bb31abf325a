// The readers of each format. `name` starts their messages.
#pragma once

#include "csm/mesh/file_mesh.h"

namespace csm::mesh {

/// Checks the layout of an ASCII file of gmsh's format 4.1, and returns the sections that make the mesh,
/// spaced as gmsh expects. gmsh itself reads on past a missing number and names no line.
std::string tidy_gmsh_text(const std::string& content, const std::string& name);
/// Format 4.1, through the gmsh library.
FileMesh read_with_gmsh(const std::string& bytes, const std::string& name);
/// Format 2.2, where each element has its own physical tag. The gmsh library would merge the groups of all
/// elements that share an elementary tag, and meshio gives them all the same.
FileMesh read_gmsh_2(const std::string& content, bool binary, const std::string& name);
/// Joins the parts into which gmsh has divided groups, by orientation or by partition, except those `named`.
FileMesh with_whole_groups(FileMesh file, const std::vector<std::string>& named);

/// FreeFem++'s savemesh in 2D.
FileMesh read_freefem(const std::string& content, const std::string& name);
/// INRIA's .mesh and .meshb, which FreeFem++ writes in 3D.
FileMesh read_medit(const std::string& content, const std::string& name);
FileMesh read_medit_binary(const std::string& bytes, const std::string& name);

}  // namespace csm::mesh
