// Combinations of a step's three levels, and their products with each other.
#pragma once

#include "csm/flow/energy.h"
#include "csm/support/lanes.h"

namespace csm::flow::integrals {

/// Three combinations of the levels that span all others: w_beta, the difference w_alpha, and a second
/// difference. The quadratic terms follow from their products with each other, and since the differences are
/// taken at the nodes, short steps lose no digits.
class Basis {
 public:
  explicit Basis(const dln::Coefficients& step) : step_(step), ratio_(step.step / step.previous_step) {}

  /// The three from the three levels.
  std::array<Lanes, 3> operator()(const Lanes& previous, const Lanes& current, const Lanes& next) const {
    const Lanes before = current - previous, after = next - current;
    return {current + step_.beta[2] * after - step_.beta[0] * before,
            step_.alpha[2] * after - step_.alpha[0] * before, after - ratio_ * before};
  }

  /// Their weights in a combination of the levels.
  dln::Weights coordinates(const dln::Weights& levels) const {
    const double sum = levels[0] + levels[1] + levels[2];
    const double before = sum * step_.beta[0] - levels[0], after = levels[2] - sum * step_.beta[2];
    const double first = (before + ratio_ * after) / (ratio_ * step_.alpha[2] - step_.alpha[0]);
    return {sum, first, after - first * step_.alpha[2]};
  }

 private:
  dln::Coefficients step_;
  double ratio_;
};

/// An inner product of each pair of the basis.
template <class Sum>
using Pairs = std::array<Sum, 6>;
constexpr int pair(int i, int j) { return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j; }

/// That product of any two combinations of the levels.
struct Product {
  double operator()(const dln::Weights& a, const dln::Weights& b) const {
    const dln::Weights x = basis.coordinates(a), y = basis.coordinates(b);
    double sum = 0;
    for (int i = 0; i < 3; ++i)
      for (int j = 0; j < 3; ++j) sum += x[i] * y[j] * pairs[pair(i, j)];
    return sum;
  }
  double squared(const dln::Weights& a) const { return std::max((*this)(a, a), 0.0); }
  double g_norm(double theta) const {
    return (1 + theta) / 4 * squared({0, 0, 1}) + (1 - theta) / 4 * squared({0, 1, 0});
  }
  /// The change of the squared G-norm, as (a - b)(a + b).
  double g_change(double theta) const {
    return (1 + theta) / 4 * (*this)({0, -1, 1}, {0, 1, 1}) +
           (1 - theta) / 4 * (*this)({-1, 1, 0}, {1, 1, 0});
  }

  Basis basis;
  Pairs<double> pairs;
};

/// The mean over the domain of any combination of the levels.
struct Stream {
  Stream(const fem::Space& space, const Levels& levels)
      : means{space.mean(*levels.fields[0]), space.mean(*levels.fields[1]), space.mean(*levels.fields[2])},
        volume(space.volume) {}

  Point operator()(const dln::Weights& a) const {
    return a[0] * means[0] + a[1] * means[1] + a[2] * means[2];
  }
  /// Its part of the combination's squared norm.
  double squared(const dln::Weights& a) const { return volume * dot((*this)(a), (*this)(a)); }

  std::array<Point, 3> means;
  double volume;
};

/// The sizes of any combination of the levels.
struct Norms {
  /// The squared norm of the combination less its mean.
  double variation(const dln::Weights& a) const {
    return std::max(values.squared(a) - stream.squared(a), 0.0);
  }

  dln::Coefficients step;
  Product values, gradients, dispersed;  ///< the last is of the gradients, times c
  Stream stream;
};

inline double ratio(double part, double whole) { return whole > 0 ? part / whole : 0; }

}  // namespace csm::flow::integrals
