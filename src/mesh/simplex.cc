#include "csm/mesh/simplex.h"

#include <algorithm>

namespace csm::mesh {

Point barycentric_gradient(int dim, int vertex) {
  Point gradient{};
  for (int d = 0; d < dim; ++d) gradient[d] = vertex == 0 ? -1 : static_cast<double>(vertex == d + 1);
  return gradient;
}

Point shape_gradient(int dim, int local_point, const Barycentric& b) {
  if (local_point <= dim) return (4 * b[local_point] - 1) * barycentric_gradient(dim, local_point);
  const auto [p, q] = edge_vertices[local_point - dim - 1];
  return 4 * b[p] * barycentric_gradient(dim, q) + 4 * b[q] * barycentric_gradient(dim, p);
}

int point_between(int dim, int a, int b) {
  const auto joins = [&](const std::array<int, 2>& ends) {
    return ends == std::array{a, b} || ends == std::array{b, a};
  };
  return dim + 1 + static_cast<int>(std::ranges::find_if(edge_vertices, joins) - edge_vertices.begin());
}

const std::vector<int>& side_points(int dim, int side) {
  static const std::array<std::vector<int>, 3> triangle{{{1, 2, 4}, {0, 2, 5}, {0, 1, 3}}};
  static const std::array<std::vector<int>, 4> tetrahedron{
      {{1, 2, 3, 5, 8, 9}, {0, 2, 3, 6, 7, 9}, {0, 1, 3, 4, 7, 8}, {0, 1, 2, 4, 5, 6}}};
  return dim == 2 ? triangle[side] : tetrahedron[side];
}

Barycentric barycentric_of_point(int dim, int local_point) {
  Barycentric b{};
  if (local_point <= dim)
    b[local_point] = 1;
  else
    for (const int vertex : edge_vertices[local_point - dim - 1]) b[vertex] = 0.5;
  return b;
}

Point Simplex::bulge(int edge) const {
  const auto [a, b] = edge_vertices[edge];
  return points[dim + 1 + edge] - 0.5 * (points[a] + points[b]);
}

Point Simplex::bulge(const Barycentric& from, const Barycentric& to) const {
  Point sum{};
  for (int e = 0; e < edges_per_cell(dim); ++e) {
    const auto [p, q] = edge_vertices[e];
    sum = sum - (to[p] - from[p]) * (to[q] - from[q]) * bulge(e);
  }
  return sum;
}

double Simplex::edge_length(int edge) const {
  return norm(points[edge_vertices[edge][0]] - points[edge_vertices[edge][1]]);
}

Point Simplex::position(const Point& reference) const {
  const Barycentric b = to_barycentric(reference);
  Point x{};
  for (int v = 0; v <= dim; ++v) x = x + b[v] * points[v];
  for (int e = 0; e < edges_per_cell(dim); ++e)
    x = x + 4 * b[edge_vertices[e][0]] * b[edge_vertices[e][1]] * bulge(e);
  return x;
}

Matrix Simplex::jacobian(const Point& reference) const {
  const Barycentric b = to_barycentric(reference);
  Matrix j{};
  j[2][2] = 1;
  for (int i = 0; i < dim; ++i)
    for (int d = 0; d < dim; ++d) j[i][d] = points[d + 1][i] - points[0][i];
  for (int e = 0; e < edges_per_cell(dim); ++e) {
    const Point gradient = shape_gradient(dim, dim + 1 + e, b), offset = bulge(e);
    for (int i = 0; i < dim; ++i) j[i] = j[i] + offset[i] * gradient;
  }
  return j;
}

bool Simplex::is_curved() const {
  for (int e = 0; e < edges_per_cell(dim); ++e)
    if (norm(bulge(e)) > 1e-12 * edge_length(e)) return true;
  return false;
}

double Simplex::shortest_edge() const {
  double length = HUGE_VAL;
  for (int e = 0; e < edges_per_cell(dim); ++e) length = std::min(length, edge_length(e));
  return length;
}

double Simplex::longest_edge() const {
  double length = 0;
  for (int e = 0; e < edges_per_cell(dim); ++e) length = std::max(length, edge_length(e));
  return length;
}

}  // namespace csm::mesh
