#include "csm/mesh/subdivide.h"

#include <algorithm>

#include "children.h"
#include "csm/mesh/disjoint_sets.h"

namespace csm::mesh {
namespace {

/// Collects the children of each cell in turn, and then builds their mesh.
class Subdivision {
 public:
  static constexpr int centre = 10;  ///< names the centre among the parent's local points

  Subdivision(const Mesh& parent, int kept_points)
      : parent_(parent),
        dim_(parent.dim),
        vertices_(parent.points.begin(), parent.points.begin() + kept_points) {}

  void add_centre(int cell) {
    vertices_.push_back(parent_.simplex(cell).position(to_reference(place(centre))));
  }

  void add_child(int cell, std::array<int, 4> local) {
    Matrix edges{{{}, {}, {0, 0, 1}}};
    for (int d = 0; d < dim_; ++d)
      edges[d] = to_reference(place(local[d + 1])) - to_reference(place(local[0]));
    if (determinant(edges) < 0) std::swap(local[0], local[1]);
    Child& child = children_.emplace_back(Child{cell, {}, {}});
    for (int v = 0; v <= dim_; ++v) {
      child.corners[v] =
          local[v] == centre ? static_cast<int>(vertices_.size()) - 1 : parent_.cell(cell)[local[v]];
      child.places[v] = place(local[v]);
    }
  }

  Mesh build() const { return mesh_of_children(parent_, vertices_, children_); }

 private:
  Barycentric place(int local) const {
    return local == centre ? middle_of_cell(dim_) : barycentric_of_point(dim_, local);
  }

  const Mesh& parent_;
  int dim_;
  std::vector<Point> vertices_;
  std::vector<Child> children_;
};

/// Cuts the inner octahedron along its shortest diagonal, which keeps the cells from degrading.
void add_octahedron(Subdivision& subdivision, const Simplex& simplex, int cell) {
  // Each row: the diagonal's ends, then the ring of points around it.
  constexpr int options[3][6] = {{4, 9, 5, 6, 7, 8}, {5, 7, 4, 6, 9, 8}, {6, 8, 4, 5, 9, 7}};
  const auto length = [&](const int* option) {
    return norm(simplex.points[option[0]] - simplex.points[option[1]]);
  };
  const int* best = options[0];
  for (const int* option : options)
    if (length(option) < (1 - 1e-6) * length(best)) best = option;  // rounding must not break a tie
  for (int i = 0; i < 4; ++i)
    subdivision.add_child(cell, {best[0], best[1], best[2 + i], best[2 + (i + 1) % 4]});
}

}  // namespace

Mesh refine(const Mesh& mesh) {
  constexpr std::array<int, 4> triangles[] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}};
  constexpr std::array<int, 4> tetrahedra[] = {{0, 4, 6, 7}, {4, 1, 5, 8}, {6, 5, 2, 9}, {7, 8, 9, 3}};
  Subdivision subdivision(mesh, static_cast<int>(mesh.points.size()));
  for (int c = 0; c < mesh.n_cells(); ++c) {
    for (const auto& child : mesh.dim == 2 ? triangles : tetrahedra) subdivision.add_child(c, child);
    if (mesh.dim == 3) add_octahedron(subdivision, mesh.simplex(c), c);
  }
  return subdivision.build();
}

Mesh split_at_centres(const Mesh& mesh, const std::vector<int>& cells) {
  Subdivision subdivision(mesh, mesh.n_vertices);
  for (int c = 0; c < mesh.n_cells(); ++c) {
    if (!std::binary_search(cells.begin(), cells.end(), c)) {
      subdivision.add_child(c, {0, 1, 2, 3});
      continue;
    }
    subdivision.add_centre(c);
    for (int v = 0; v <= mesh.dim; ++v) {
      std::array<int, 4> child{0, 1, 2, 3};
      child[v] = Subdivision::centre;
      subdivision.add_child(c, child);
    }
  }
  return subdivision.build();
}

std::vector<int> cells_hiding_pressure_modes(const Mesh& mesh, const std::vector<int>& nodes) {
  // Three or more triangles are always stable (Boffi, Brezzi and Fortin).
  if (mesh.dim == 2 && mesh.n_cells() >= 3) return {};
  std::vector<bool> on_boundary(mesh.points.size(), false);
  for (const BoundaryFace& face : mesh.faces)
    for (const int i : side_points(mesh.dim, face.side)) on_boundary[nodes[mesh.cell(face.cell)[i]]] = true;
  DisjointSets linked(mesh.points.size());
  for (int c = 0; c < mesh.n_cells(); ++c) {
    const auto cell = mesh.cell(c);
    for (int e = 0; e < edges_per_cell(mesh.dim); ++e)
      if (!on_boundary[nodes[cell[mesh.dim + 1 + e]]])
        linked.join(nodes[cell[edge_vertices[e][0]]], nodes[cell[edge_vertices[e][1]]]);
  }
  std::vector<int> cells;
  for (int c = 0; c < mesh.n_cells(); ++c) {
    bool links_more = false;
    for (int v = 1; v <= mesh.dim; ++v)
      links_more |= linked.join(nodes[mesh.cell(c)[0]], nodes[mesh.cell(c)[v]]);
    if (links_more) cells.push_back(c);
  }
  return cells;
}

}  // namespace csm::mesh
