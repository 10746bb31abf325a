// The local numbering of a quadratic triangle or tetrahedron, and its map from the reference cell.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "csm/support/point.h"

namespace csm::mesh {

constexpr int edges_per_cell(int dim) { return dim * (dim + 1) / 2; }
/// The vertices, then the middle of each edge.
constexpr int points_per_cell(int dim) { return dim + 1 + edges_per_cell(dim); }
/// The edge of the square or cube that 2 triangles or 6 tetrahedra of this volume would fill.
inline double brick_edge(int dim, double volume) {
  return dim == 2 ? std::sqrt(2 * volume) : std::cbrt(6 * volume);
}

/// The order of deal.II and VTK. A triangle has the first three.
constexpr std::array<std::array<int, 2>, 6> edge_vertices{{{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}};

/// The local points on the side opposite vertex `side`, vertices first.
const std::vector<int>& side_points(int dim, int side);

/// The local point in the middle of the edge between two vertices.
int point_between(int dim, int a, int b);

/// A direction that no lattice shares, along which points can be sorted.
constexpr Point oblique{0.7548776662, 0.5698402910, 0.3247179572};

using Barycentric = std::array<double, 4>;
Barycentric barycentric_of_point(int dim, int local_point);
/// On the reference cell.
Point barycentric_gradient(int dim, int vertex);
inline Barycentric middle_of_cell(int dim) {
  const double share = 1.0 / (dim + 1);
  return {share, share, share, dim == 3 ? share : 0};
}
inline Barycentric halfway(const Barycentric& a, const Barycentric& b) {
  return {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2, (a[3] + b[3]) / 2};
}
inline Point to_reference(const Barycentric& b) { return {b[1], b[2], b[3]}; }
inline Barycentric to_barycentric(const Point& r) { return {1 - r[0] - r[1] - r[2], r[0], r[1], r[2]}; }

/// The quadratic that is 1 at a local point, for places too many to tabulate.
inline double shape_value(int dim, int local_point, const Barycentric& b) {
  if (local_point <= dim) return b[local_point] * (2 * b[local_point] - 1);
  return 4 * b[edge_vertices[local_point - dim - 1][0]] * b[edge_vertices[local_point - dim - 1][1]];
}

/// Its gradient on the reference cell.
Point shape_gradient(int dim, int local_point, const Barycentric& b);

/// The geometry of one cell.
struct Simplex {
  int dim = 2;
  std::array<Point, 10> points{};

  Point position(const Point& reference) const;
  /// In 2D it is completed by the identity in z.
  Matrix jacobian(const Point& reference) const;
  /// From the middle of the chord between two places to the point halfway between them.
  Point bulge(const Barycentric& from, const Barycentric& to) const;
  bool is_curved() const;
  double shortest_edge() const;
  double longest_edge() const;

 private:
  Point bulge(int edge) const;
  double edge_length(int edge) const;
};

}  // namespace csm::mesh
