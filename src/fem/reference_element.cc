#include "csm/fem/reference_element.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_simplex_p.h>

#include <algorithm>

#include "csm/fem/symmetric_rule.h"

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
    for (int i = 0; i <= dim; ++i) pressure_values[i] = pressure.shape_value(i, x);
  }
  return table;
}

template <int dim>
ShapeTable tabulate(const dealii::Quadrature<dim>& rule) {
  std::vector<Point> points;
  for (const auto& x : rule.get_points()) points.push_back(to_point<dim>(x));
  ShapeTable table = tabulate<dim>(points);
  table.weights = rule.get_weights();
  return table;
}

/// Of degree 5, the points are put in the order of SymmetricRule.
template <int dim>
ShapeTable tabulate_rule(int degree) {
  const dealii::QWitherdenVincentSimplex<dim> rule((degree + 1) / 2);
  if (degree != 5) return tabulate<dim>(rule);
  std::vector<dealii::Point<dim>> points;
  std::vector<double> weights;
  for (int q = 0; q < SymmetricRule<dim>::n_points; ++q) {
    const Point wanted = mesh::to_reference(SymmetricRule<dim>::point(q));
    const auto nearest = std::ranges::min_element(
        rule.get_points(), {}, [&](const auto& x) { return norm(to_point<dim>(x) - wanted); });
    points.push_back(*nearest);
    weights.push_back(rule.weight(nearest - rule.get_points().begin()));
  }
  return tabulate<dim>(dealii::Quadrature<dim>(points, weights));
}

}  // namespace

ShapeTable shapes_at(int dim, const std::vector<Point>& points) {
  return dim == 2 ? tabulate<2>(points) : tabulate<3>(points);
}

ShapeTable segment_rule() { return tabulate<1>(dealii::QGauss<1>(3)); }

ShapeTable cell_rule(int dim, int degree) {
  return dim == 2 ? tabulate_rule<2>(degree) : tabulate_rule<3>(degree);
}

}  // namespace csm::fem
