#include "csm/input/interpolant.h"

#include <algorithm>

#include "csm/input/box_tree.h"

namespace csm::input {
namespace {

/// The distinct points that the rows have in some of the arguments, sorted, with the others set to zero.
class Sites {
 public:
  Sites(const std::vector<TableRow>& rows, const std::vector<int>& arguments) : of_row_(rows.size()) {
    std::vector<std::pair<Point, int>> sorted(rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) {
      for (const int a : arguments) sorted[r].first[a] = rows[r].arguments[a];
      sorted[r].second = static_cast<int>(r);
    }
    if (!std::ranges::is_sorted(sorted)) std::ranges::stable_sort(sorted);
    for (const auto& [point, row] : sorted) {
      if (points_.empty() || points_.back() != point) points_.push_back(point);
      of_row_[row] = static_cast<int>(points_.size()) - 1;
    }
  }

  std::size_t size() const { return points_.size(); }
  const std::vector<Point>& points() const { return points_; }
  int of_row(std::size_t row) const { return of_row_[row]; }
  std::vector<double> coordinates(int argument) const {
    std::vector<double> result(size());
    std::ranges::transform(points_, result.begin(), [&](const Point& x) { return x[argument]; });
    return result;
  }

 private:
  std::vector<Point> points_;
  std::vector<int> of_row_;
};

/// Whether the rows have the same points at each value of that argument.
bool is_axis(const std::vector<TableRow>& rows, int argument) {
  return Sites(rows, {argument}).size() * Sites(rows, {(argument + 1) % 3, (argument + 2) % 3}).size() ==
         rows.size();
}

/// Whether an argument is constant but for rounding, like x in an export of the plane x = 0.1. A narrow range
/// alone does not tell, since the argument may have another unit.
bool is_level(const std::vector<TableRow>& rows, const Bounds& bounds, int argument) {
  constexpr double double_noise = 1e-11, single_noise = 1e-7, sixth_digit = 2e-5, thin = 1e-4, tiny = 1e-5;
  const double range = bounds.extent()[argument], widest = std::ranges::max(bounds.extent()),
               size = std::max(-bounds.low[argument], bounds.high[argument]);
  const bool is_rounded = range <= thin * widest && range <= sixth_digit * size;
  const bool is_zero = size <= std::min(single_noise * widest, tiny);
  return range <= double_noise * widest || ((is_rounded || is_zero) && !is_axis(rows, argument));
}

}  // namespace

Interpolant Interpolant::linear(const std::vector<TableRow>& rows, int arity) {
  Bounds bounds;
  for (const TableRow& row : rows) bounds.include(row.arguments);
  std::vector<int> levels, rest;
  for (int a = 0; a < arity; ++a) (is_level(rows, bounds, a) ? levels : rest).push_back(a);

  Interpolant result;
  double narrowest = HUGE_VAL;
  for (const int a : rest) narrowest = std::min(narrowest, bounds.extent()[a]);
  for (const int a : levels)
    result.factors_.push_back(
        {constant_basis(a, bounds.low[a], bounds.extent()[a] + hull_allowance * narrowest), 0});

  std::vector<int> places(rows.size(), 0);
  int stride = 1;
  const auto multiply = [&](std::unique_ptr<Basis> basis, const Sites& sites) {
    result.factors_.push_back({std::move(basis), stride});
    for (std::size_t r = 0; r < rows.size(); ++r) places[r] += stride * sites.of_row(r);
    stride *= static_cast<int>(sites.size());
  };
  Sites sites(rows, rest);
  for (const int a : std::vector(rest)) {
    std::vector<int> others = rest;
    std::erase(others, a);
    const Sites knots(rows, {a});
    if (sites.size() % knots.size() != 0) continue;
    Sites layer(rows, others);
    if (knots.size() * layer.size() != sites.size()) continue;
    multiply(linear_basis(a, knots.coordinates(a), arity == 1 ? axis_allowance : hull_allowance), knots);
    rest = others;
    sites = std::move(layer);
  }
  if (!rest.empty()) multiply(scattered_basis(rest, sites.points()), sites);

  result.omits_rows_ = stride < std::ssize(rows) || result.factors_.back().basis->omits_sites();
  result.coefficients_.resize(stride);
  for (std::size_t r = 0; r < rows.size(); ++r) result.coefficients_[places[r]] = rows[r].value;
  return result;
}

Interpolant Interpolant::cubic(const std::vector<TableRow>& rows, bool closed) {
  std::vector<double> knots(rows.size()), values(rows.size());
  std::ranges::transform(rows, knots.begin(), [](const TableRow& row) { return row.arguments[0]; });
  std::ranges::transform(rows, values.begin(), &TableRow::value);
  const std::vector<double> slopes = monotone_slopes(knots, values, closed);
  Interpolant result;
  result.factors_.push_back({cubic_basis(knots), 1});
  result.coefficients_ = values;
  result.coefficients_.insert(result.coefficients_.end(), slopes.begin(), slopes.end());
  return result;
}

std::optional<double> Interpolant::operator()(const Point& x, const Orders& orders) const {
  // The product has at most eight terms: of three axes, or of an axis and a triangle.
  std::array<int, 8> places{0};
  std::array<double, 8> weights{1};
  int terms = 1;
  for (const auto& [basis, stride] : factors_) {
    const std::optional<Stencil> stencil = basis->stencil(x, orders);
    if (!stencil) return std::nullopt;
    for (int k = stencil->size - 1; k >= 0; --k)
      for (int i = 0; i < terms; ++i) {
        places[k * terms + i] = places[i] + stride * stencil->functions[k];
        weights[k * terms + i] = weights[i] * stencil->weights[k];
      }
    terms *= stencil->size;
  }
  double sum = 0;
  for (int i = 0; i < terms; ++i) sum += weights[i] * coefficients_[places[i]];
  return sum;
}

}  // namespace csm::input
