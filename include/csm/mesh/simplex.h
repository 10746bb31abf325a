// The local numbering of a quadratic triangle or tetrahedron, and its map from the reference cell.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "csm/support/point.h"

namespace csm::mesh {

constexpr int edges_per_cell(int dim) { return dim == 2 ? 3 : 6; }
/// The vertices, then the middle of each edge.
constexpr int points_per_cell(int dim) { return dim + 1 + edges_per_cell(dim); }
/// The order of deal.II and VTK. A triangle has the first three.
constexpr std::array<std::array<int, 2>, 6> edge_vertices{{{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}};

/// The local points on the side opposite vertex `side`, vertices first.
const std::vector<int>& side_points(int dim, int side);

using Barycentric = std::array<double, 4>;
Barycentric barycentric_of_point(int dim, int local_point);
inline Point to_reference(const Barycentric& b) { return {b[1], b[2], b[3]}; }

/// The geometry of one cell.
struct Simplex {
  int dim = 2;
  std::array<Point, 10> points{};

  Point position(const Point& reference) const;
  /// In 2D it is completed by the identity in z.
  Matrix jacobian(const Point& reference) const;
  bool is_curved() const;
  double shortest_edge() const;
  double longest_edge() const;
  /// The outward normal on a side, with the length that turns a mean over the side into an integral.
  Point area_normal(int side, const Point& reference) const;

 private:
  Point bulge(int edge) const;
  double edge_length(int edge) const;
};

}  // namespace csm::mesh
