// Forward differentiation across the lanes of a vector register, which Sacado's types cannot hold.
#pragma once

#include "csm/support/lanes.h"

namespace csm::closures {

// At rest a closure's quotients are 0 / 0 and its roots have no slope. These take both as zero.
inline Lanes safe_root(const Lanes& a) { return root(a > 0 ? a : Lanes{}); }
inline Lanes safe_inverse(const Lanes& a) { return a > 1e-140 ? 1 / a : Lanes{}; }

/// A value and its derivatives in `size` directions.
template <int size>
struct Dual {
  Lanes value{};
  std::array<Lanes, size> slopes{};

  /// f of this number, from the value and the derivative of f.
  Dual mapped(const Lanes& f, const Lanes& derivative) const {
    Dual result{f, slopes};
    for (Lanes& slope : result.slopes) slope *= derivative;
    return result;
  }

  friend Dual operator+(Dual a, const Dual& b) {
    a.value += b.value;
    for (int i = 0; i < size; ++i) a.slopes[i] += b.slopes[i];
    return a;
  }
  friend Dual operator+(const Dual& a, double b) { return {a.value + b, a.slopes}; }
  friend Dual operator-(const Dual& a, const Dual& b) { return a + -1.0 * b; }
  friend Dual operator*(double a, const Dual& b) { return b.mapped(a * b.value, Lanes{} + a); }
  friend Dual operator*(const Dual& a, const Dual& b) {
    Dual result = a.mapped(a.value * b.value, b.value);
    for (int i = 0; i < size; ++i) result.slopes[i] += a.value * b.slopes[i];
    return result;
  }
  friend Dual safe_root(const Dual& a) {
    const Lanes value = safe_root(a.value);
    return a.mapped(value, 0.5 * safe_inverse(value));
  }
  friend Dual safe_inverse(const Dual& a) {
    const Lanes value = safe_inverse(a.value);
    return a.mapped(value, -value * value);
  }
};

}  // namespace csm::closures
