// The bases in one argument.
#include <algorithm>
#include <numeric>

#include "csm/input/basis.h"

namespace csm::input {
namespace {

class Knots {
 public:
  struct Interval {
    int first;
    double width;
    double share;  ///< of the width, that lies before the point
  };

  Knots(std::vector<double> knots, double allowance)
      : knots_(std::move(knots)), allowance_(allowance), before_bin_(knots_.size() + 1, 0) {
    for (const double knot : knots_) ++before_bin_[bin(knot) + 1];
    std::partial_sum(before_bin_.begin(), before_bin_.end(), before_bin_.begin());
  }

  int size() const { return static_cast<int>(knots_.size()); }

  std::optional<Interval> interval(double x) const {
    if (!is_within(x, knots_.front(), knots_.back(), allowance_)) return std::nullopt;
    x = std::clamp(x, knots_.front(), knots_.back());
    const auto first = knots_.begin();
    const auto next = std::upper_bound(first + before_bin_[bin(x)], first + before_bin_[bin(x) + 1], x);
    const int i = std::min(static_cast<int>(next - first), size() - 1) - 1;
    const double width = knots_[i + 1] - knots_[i];
    return Interval{i, width, (x - knots_[i]) / width};
  }

 private:
  double range() const { return knots_.back() - knots_.front(); }
  /// There are as many equal bins as knots, so a search is short unless the knots are crowded.
  int bin(double x) const { return static_cast<int>((x - knots_.front()) / range() * (size() - 1)); }

  std::vector<double> knots_;
  double allowance_;
  std::vector<int> before_bin_;  ///< the number of knots in the earlier bins
};

class ConstantBasis final : public Basis {
 public:
  ConstantBasis(int argument, double level, double allowance)
      : argument_(argument), level_(level), allowance_(allowance) {}

  std::optional<Stencil> stencil(const Point& x, const Orders& orders) const override {
    if (!(std::abs(x[argument_] - level_) <= allowance_)) return std::nullopt;
    return Stencil{orders[argument_] == 0 ? 1 : 0, {0}, {1}};
  }

 private:
  int argument_;
  double level_, allowance_;
};

class LinearBasis final : public Basis {
 public:
  LinearBasis(int argument, Knots knots) : argument_(argument), knots_(std::move(knots)) {}

  std::optional<Stencil> stencil(const Point& x, const Orders& orders) const override {
    const auto interval = knots_.interval(x[argument_]);
    if (!interval) return std::nullopt;
    const auto [i, h, s] = *interval;
    if (orders[argument_] == 0) return Stencil{2, {i, i + 1}, {1 - s, s}};
    if (orders[argument_] == 1) return Stencil{2, {i, i + 1}, {-1 / h, 1 / h}};
    return Stencil{};
  }

 private:
  int argument_;
  Knots knots_;
};

class CubicBasis final : public Basis {
 public:
  explicit CubicBasis(Knots knots) : knots_(std::move(knots)) {}

  std::optional<Stencil> stencil(const Point& x, const Orders& orders) const override {
    const auto interval = knots_.interval(x[0]);
    if (!interval) return std::nullopt;
    const auto [i, h, s] = *interval;
    // The coefficients of 1, s, s^2 and s^3.
    std::array<std::array<double, 4>, 4> cubics{
        {{1, 0, -3, 2}, {0, 0, 3, -2}, {0, h, -2 * h, h}, {0, 0, -h, h}}};
    Stencil result{4, {i, i + 1, knots_.size() + i, knots_.size() + i + 1}, {}};
    for (int k = 0; k < result.size; ++k) {
      std::array<double, 4>& c = cubics[k];
      for (int order = 0; order < orders[0]; ++order) c = {c[1] / h, 2 * c[2] / h, 3 * c[3] / h, 0};
      result.weights[k] = c[0] + s * (c[1] + s * (c[2] + s * c[3]));
    }
    return result;
  }

 private:
  Knots knots_;
};

struct Chord {
  double width, slope;
};

/// A weighted harmonic mean, which is at most three times the lesser slope, and zero at an extremum.
double slope_between(const Chord& a, const Chord& b) {
  if (a.slope * b.slope <= 0) return 0;
  const double weight_a = a.width + 2 * b.width, weight_b = b.width + 2 * a.width;
  return (weight_a + weight_b) / (weight_a / a.slope + weight_b / b.slope);
}

/// That of the parabola through three knots, within the same bounds.
double slope_at_end(const Chord& outer, const Chord& inner) {
  const double slope = outer.slope + (outer.slope - inner.slope) * outer.width / (outer.width + inner.width);
  return std::clamp(slope, std::min(0.0, 3 * outer.slope), std::max(0.0, 3 * outer.slope));
}

}  // namespace

std::unique_ptr<Basis> constant_basis(int argument, double level, double allowance) {
  return std::make_unique<ConstantBasis>(argument, level, allowance);
}

std::unique_ptr<Basis> linear_basis(int argument, std::vector<double> knots, double allowance) {
  return std::make_unique<LinearBasis>(argument, Knots(std::move(knots), allowance));
}

std::unique_ptr<Basis> cubic_basis(std::vector<double> knots) {
  return std::make_unique<CubicBasis>(Knots(std::move(knots), axis_allowance));
}

std::vector<double> monotone_slopes(const std::vector<double>& knots, const std::vector<double>& values,
                                    bool closed) {
  const auto chord = [&](std::size_t i) {
    const double width = knots[i + 1] - knots[i];
    return Chord{width, (values[i + 1] - values[i]) / width};
  };
  const std::size_t last = knots.size() - 1;
  std::vector<double> slopes(knots.size(), chord(0).slope);
  if (last == 1) return slopes;
  for (std::size_t i = 1; i < last; ++i) slopes[i] = slope_between(chord(i - 1), chord(i));
  slopes[0] = closed ? slope_between(chord(last - 1), chord(0)) : slope_at_end(chord(0), chord(1));
  slopes[last] = closed ? slopes[0] : slope_at_end(chord(last - 1), chord(last - 2));
  return slopes;
}

}  // namespace csm::input
