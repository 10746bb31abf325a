#include "csm/mesh/subdivide.h"

#include <algorithm>

#include "csm/mesh/disjoint_sets.h"
#include "csm/mesh/topology.h"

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
    children_.push_back(local);
    parents_.push_back(cell);
    for (int v = 0; v <= dim_; ++v)
      corners_.push_back(local[v] == centre ? static_cast<int>(vertices_.size()) - 1
                                            : parent_.cell(cell)[local[v]]);
  }

  Mesh build() const {
    Mesh mesh = make_quadratic(dim_, vertices_, corners_);
    mesh.source = parent_.source;
    mesh.groups = parent_.groups;
    for (int c = 0; c < mesh.n_cells(); ++c) {
      const Simplex simplex = parent_.simplex(parents_[c]);
      if (!simplex.is_curved()) continue;
      for (int e = 0; e < edges_per_cell(dim_); ++e) {
        const auto end = [&](int i) { return to_reference(place(children_[c][edge_vertices[e][i]])); };
        mesh.points[mesh.cell(c)[dim_ + 1 + e]] = simplex.position(0.5 * (end(0) + end(1)));
      }
    }
    for (const BoundaryFace& face : parent_.faces) {
      const auto [first, last] = std::equal_range(parents_.begin(), parents_.end(), face.cell);
      for (auto c = static_cast<int>(first - parents_.begin()); c < last - parents_.begin(); ++c)
        for (int side = 0; side <= dim_; ++side)
          if (lies_on(children_[c], side, face.side)) mesh.faces.push_back({c, side, face.group});
    }
    return mesh;
  }

 private:
  Barycentric place(int local) const {
    const double share = 1.0 / (dim_ + 1);
    return local == centre ? Barycentric{share, share, share, dim_ == 3 ? share : 0}
                           : barycentric_of_point(dim_, local);
  }

  bool lies_on(const std::array<int, 4>& child, int side, int parent_side) const {
    for (int v = 0; v <= dim_; ++v)
      if (v != side && place(child[v])[parent_side] != 0) return false;
    return true;
  }

  const Mesh& parent_;
  int dim_;
  std::vector<Point> vertices_;
  std::vector<int> corners_, parents_;
  std::vector<std::array<int, 4>> children_;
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
