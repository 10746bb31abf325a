#include "children.h"

#include <algorithm>

#include "csm/mesh/topology.h"

namespace csm::mesh {
namespace {

bool lies_on(int dim, const Child& child, int side, int parent_side) {
  for (int v = 0; v <= dim; ++v)
    if (v != side && child.places[v][parent_side] != 0) return false;
  return true;
}

std::vector<BoundaryFace> parts_of(int dim, const std::vector<BoundaryFace>& faces,
                                   const std::vector<Child>& children) {
  std::vector<BoundaryFace> parts;
  for (const BoundaryFace& face : faces)
    for (auto child = std::ranges::lower_bound(children, face.cell, {}, &Child::parent);
         child != children.end() && child->parent == face.cell; ++child)
      for (int side = 0; side <= dim; ++side)
        if (lies_on(dim, *child, side, face.side))
          parts.push_back({static_cast<int>(child - children.begin()), side, face.group});
  return parts;
}

}  // namespace

Mesh mesh_of_children(const Mesh& parent, const std::vector<Point>& vertices,
                      const std::vector<Child>& children) {
  const int dim = parent.dim;
  std::vector<int> corners;
  for (const Child& child : children)
    corners.insert(corners.end(), child.corners.begin(), child.corners.begin() + dim + 1);
  Mesh mesh = make_quadratic(dim, vertices, corners);
  mesh.source = parent.source;
  mesh.groups = parent.groups;
  mesh.faces = parts_of(dim, parent.faces, children);
  mesh.inner_faces = parts_of(dim, parent.inner_faces, children);
  for (int c = 0; c < mesh.n_cells(); ++c) {
    const Child& child = children[c];
    const Simplex simplex = parent.simplex(child.parent);
    if (!simplex.is_curved()) continue;
    for (int e = 0; e < edges_per_cell(dim); ++e) {
      const auto [a, b] = edge_vertices[e];
      mesh.points[mesh.cell(c)[dim + 1 + e]] =
          0.5 * (vertices[child.corners[a]] + vertices[child.corners[b]]) +
          simplex.bulge(child.places[a], child.places[b]);
    }
  }
  return mesh;
}

}  // namespace csm::mesh
