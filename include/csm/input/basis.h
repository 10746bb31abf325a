// Interpolation in some of a table's arguments. A table's interpolant is a product of such bases.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "csm/support/point.h"

namespace csm::input {

/// How often each argument is differentiated by.
using Orders = std::array<int, 3>;

/// The few functions of a basis that are not zero at a point, and their values there.
struct Stencil {
  int size;
  std::array<int, 4> functions;
  std::array<double, 4> weights;
};

class Basis {
 public:
  virtual ~Basis() = default;
  /// Of the functions' derivatives of these `orders`. None where x is out of reach.
  virtual std::optional<Stencil> stencil(const Point& x, const Orders& orders) const = 0;
  /// Whether some site was too close to another to have a function of its own.
  virtual bool omits_sites() const { return false; }
};

/// How far beyond its ends a single argument reaches, over its range: the rounding of a number of six digits.
constexpr double axis_allowance = 1e-5;
/// The same for the hull or the plane of points in several arguments. A circle lies 1.7% of its diameter
/// outside a polygon of 12 corners.
constexpr double hull_allowance = 0.02;

/// Whether x is between `low` and `high`, or beyond them by at most that share of their distance.
inline bool is_within(double x, double low, double high, double allowance) {
  return x >= low - allowance * (high - low) && x <= high + allowance * (high - low);
}

/// A single function, which is 1 while that argument is within `allowance` of `level`.
std::unique_ptr<Basis> constant_basis(int argument, double level, double allowance);
/// A hat function for each of the rising `knots`. `allowance` is a share of their range.
std::unique_ptr<Basis> linear_basis(int argument, std::vector<double> knots, double allowance);
/// Hermite's cubics in the first argument: one for the value at each knot, then one for each slope.
std::unique_ptr<Basis> cubic_basis(std::vector<double> knots);
/// Slopes with which those cubics do not overshoot. `closed` makes the last knot the first again.
std::vector<double> monotone_slopes(const std::vector<double>& knots, const std::vector<double>& values,
                                    bool closed);
/// A hat function for each of the distinct `sites`, on their Delaunay triangulation in these `arguments`,
/// all of which must vary. The sites may lie in a plane or on a line.
std::unique_ptr<Basis> scattered_basis(const std::vector<int>& arguments, const std::vector<Point>& sites);

}  // namespace csm::input
