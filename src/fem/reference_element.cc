#include "csm/fem/reference_element.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_simplex_p.h>

#include "csm/mesh/simplex.h"

namespace csm::fem {
namespace {

template <int dim, class Coordinates>
Point to_point(const Coordinates& x) {
  Point point{};
  for (int d = 0; d < dim; ++d) point[d] = x[d];
  return point;
}

template <int dim>
ShapeTable tabulate(const std::vector<Point>& points) {
  const dealii::FE_SimplexP<dim> velocity(2);
  const dealii::FE_SimplexP<dim> pressure(1);
  ShapeTable table;
  table.points = points;
  for (const Point& point : points) {
    dealii::Point<dim> x;
    for (int d = 0; d < dim; ++d) x[d] = point[d];
    auto& values = table.values.emplace_back();
    auto& gradients = table.gradients.emplace_back();
    auto& pressure_values = table.pressure_values.emplace_back();
    for (int i = 0; i < mesh::points_per_cell(dim); ++i) {
      values[i] = velocity.shape_value(i, x);
      gradients[i] = to_point<dim>(velocity.shape_grad(i, x));
    }
    for (int i = 0; i <= dim; ++i) {
      pressure_values[i] = pressure.shape_value(i, x);
      table.pressure_gradients[i] = to_point<dim>(pressure.shape_grad(i, x));
    }
  }
  return table;
}

/// The rule, carried onto the simplex with these reference-cell vertices.
template <int rule_dim>
ShapeTable place(int dim, const dealii::Quadrature<rule_dim>& rule, const std::vector<int>& vertices,
                 double scale) {
  const auto corner = [&](int v) { return mesh::to_reference(mesh::barycentric_of_point(dim, vertices[v])); };
  std::vector<Point> points;
  for (const auto& x : rule.get_points()) {
    Point point = corner(0);
    for (int d = 0; d < rule_dim; ++d) point = point + x[d] * (corner(d + 1) - corner(0));
    points.push_back(point);
  }
  ShapeTable table = shapes_at(dim, points);
  for (const double weight : rule.get_weights()) table.weights.push_back(scale * weight);
  return table;
}

}  // namespace

ShapeTable shapes_at(int dim, const std::vector<Point>& points) {
  return dim == 2 ? tabulate<2>(points) : tabulate<3>(points);
}

ShapeTable cell_rule(int dim, int degree) {
  const unsigned int order = (degree + 1) / 2;
  return dim == 2 ? place(2, dealii::QWitherdenVincentSimplex<2>(order), {0, 1, 2}, 1)
                  : place(3, dealii::QWitherdenVincentSimplex<3>(order), {0, 1, 2, 3}, 1);
}

ShapeTable side_rule(int dim, int side) {
  const std::vector<int>& vertices = mesh::side_points(dim, side);
  return dim == 2 ? place(2, dealii::QGauss<1>(4), vertices, 1)
                  : place(3, dealii::QWitherdenVincentSimplex<2>(4), vertices, 2);
}

}  // namespace csm::fem
