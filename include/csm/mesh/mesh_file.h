// Mesh files, told apart by their content and never run as scripts.
#pragma once

#include <filesystem>
#include <string>

#include "csm/mesh/mesh.h"

namespace csm::mesh {

/// A gmsh (2.2 or 4.1), FreeFem++ or Medit mesh, ASCII or binary. `named` are all the groups that the
/// parameters refer to, and `where` names the parameter that gave the path.
RawMesh read_mesh_file(const std::filesystem::path& file, int dim, const std::vector<std::string>& regions,
                       const std::vector<std::string>& named, const std::string& where);

}  // namespace csm::mesh
