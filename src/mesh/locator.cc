#include "csm/mesh/locator.h"

#include <boost/geometry/algorithms/comparable_distance.hpp>
#include <boost/geometry/algorithms/intersects.hpp>
#include <boost/geometry/geometries/adapted/std_array.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

BOOST_GEOMETRY_REGISTER_STD_ARRAY_CS(cs::cartesian)

namespace csm::mesh {
namespace {

using Bounds = boost::geometry::model::box<Point>;
using BoundedCell = std::pair<Bounds, int>;

/// A quadratic cell lies among its Bezier points.
Bounds bounds(Simplex simplex) {
  constexpr double margin = 0.01;
  const int dim = simplex.dim;
  for (int e = 0; e < edges_per_cell(dim); ++e)
    simplex.points[dim + 1 + e] =
        2 * simplex.points[dim + 1 + e] -
        0.5 * (simplex.points[edge_vertices[e][0]] + simplex.points[edge_vertices[e][1]]);
  Bounds box{{}, {}};
  for (int d = 0; d < dim; ++d) {
    const auto [low, high] = std::ranges::minmax(std::span(simplex.points).first(points_per_cell(dim)), {},
                                                 [d](const Point& x) { return x[d]; });
    box.min_corner()[d] = low[d] - margin * (high[d] - low[d]);
    box.max_corner()[d] = high[d] + margin * (high[d] - low[d]);
  }
  return box;
}

/// By Newton's method on the cell's map, from one of its vertices so that a far origin costs no digits. Not
/// finite unless it converged.
Point reference_point(Simplex simplex, const Point& x) {
  constexpr int most_iterations = 12;
  const Point origin = simplex.points[0];
  for (Point& point : simplex.points) point = point - origin;
  Point r{0.25, 0.25, simplex.dim == 3 ? 0.25 : 0};
  for (int iteration = 0; iteration < most_iterations && norm(r) < 3; ++iteration) {
    const Point step = (x - origin - simplex.position(r)) * inverse_transpose(simplex.jacobian(r));
    r = r + step;
    if (norm(step) < 1e-8) return r;
  }
  return {NAN, NAN, NAN};
}

/// The nearest place in the straight simplex on these of a cell's vertices.
Barycentric nearest_place(const Simplex& simplex, const std::vector<int>& corners, const Point& x) {
  const auto edge = [&](std::size_t i) {
    return simplex.points[corners[i + 1]] - simplex.points[corners[0]];
  };
  Matrix products = identity;
  Point moments{};
  for (std::size_t i = 0; i + 1 < corners.size(); ++i) {
    moments[i] = dot(edge(i), x - simplex.points[corners[0]]);
    for (std::size_t j = 0; j + 1 < corners.size(); ++j) products[i][j] = dot(edge(i), edge(j));
  }
  const Barycentric shares = to_barycentric(inverse_transpose(products) * moments);
  Barycentric best{};
  for (std::size_t i = 0; i < corners.size(); ++i) best[corners[i]] = shares[i];
  // Beyond the simplex, it lies in one of the sides that face the point.
  double least = HUGE_VAL;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    if (shares[i] >= 0) continue;
    std::vector<int> side = corners;
    std::erase(side, corners[i]);
    const Barycentric place = nearest_place(simplex, side, x);
    const double distance = norm(simplex.position(to_reference(place)) - x);
    if (distance < least) std::tie(least, best) = std::pair(distance, place);
  }
  return best;
}

}  // namespace

struct Locator::Tree {
  boost::geometry::index::rtree<BoundedCell, boost::geometry::index::linear<16>> cells;
};

Locator::Locator(const Cells& mesh, int count) : mesh_(mesh) {
  std::vector<BoundedCell> cells(count);
  for (int cell = 0; cell < count; ++cell) cells[cell] = {bounds(mesh.simplex(cell)), cell};
  tree_ = std::make_unique<Tree>(Tree{{cells.begin(), cells.end()}});
}

Locator::~Locator() = default;

Location Locator::operator()(const Point& x) const {
  std::vector<BoundedCell> near;
  tree_->cells.query(boost::geometry::index::intersects(x), std::back_inserter(near));
  std::ranges::sort(near, {}, &BoundedCell::second);
  Location best;
  for (const auto& [box, cell] : near)
    if (const Location here = in_cell(cell, x); here.depth > best.depth) best = here;
  return best;
}

Location Locator::in_cell(int cell, const Point& x) const {
  const Barycentric place = to_barycentric(reference_point(mesh_.simplex(cell), x));
  return {cell, place, std::ranges::min(std::span(place).first(mesh_.dim + 1))};
}

Location Locator::nearest(const Point& x, int likely) const {
  constexpr unsigned candidates = 16;
  if (const Location here = in_cell(likely, x); here.depth >= 0) return here;
  Location best = (*this)(x);
  if (best.depth >= least_depth) return best;
  std::vector<BoundedCell> near;
  tree_->cells.query(boost::geometry::index::nearest(x, candidates), std::back_inserter(near));
  const std::vector<int> corners = mesh_.dim == 2 ? std::vector{0, 1, 2} : std::vector{0, 1, 2, 3};
  double least = HUGE_VAL;
  for (const auto& [box, cell] : near) {
    const Simplex simplex = mesh_.simplex(cell);
    const Barycentric place = nearest_place(simplex, corners, x);
    const double distance = norm(simplex.position(to_reference(place)) - x);
    if (distance < least) std::tie(least, best) = std::pair(distance, Location{cell, place, 0});
  }
  return best;
}

}  // namespace csm::mesh
