// deal.II's P2 and P1 shape functions and quadrature rules, tabulated.
#pragma once

#include <vector>

#include "csm/support/point.h"

namespace csm::fem {

/// Shape functions at points of the reference cell, in the local numbering of mesh/simplex.h.
struct ShapeTable {
  std::vector<Point> points;
  std::vector<double> weights;
  std::vector<std::array<double, 10>> values;
  std::vector<std::array<Point, 10>> gradients;
  std::vector<std::array<double, 4>> pressure_values;

  int size() const { return static_cast<int>(points.size()); }
};

/// Without weights.
ShapeTable shapes_at(int dim, const std::vector<Point>& points);
/// The Witherden-Vincent rule of degree 5 or 7; on triangles, degree 5 is the classical 7-point rule.
ShapeTable cell_rule(int dim, int degree);
/// Gauss's rule of degree 5 on (0, 1).
ShapeTable segment_rule();
}  // namespace csm::fem
