// The mesh that is made of parts of another mesh's cells.
#pragma once

#include "csm/mesh/mesh.h"

namespace csm::mesh {

/// A simplex within a cell, and oriented like it.
struct Child {
  int parent;
  std::array<int, 4> corners;         ///< among the new vertices
  std::array<Barycentric, 4> places;  ///< of those, in the parent
};

/// The children are sorted by parent. They take the shape of curved parents, and the groups of their sides.
Mesh mesh_of_children(const Mesh& parent, const std::vector<Point>& vertices,
                      const std::vector<Child>& children);

}  // namespace csm::mesh
