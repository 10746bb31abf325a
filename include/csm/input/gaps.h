// Follows the values that a table could not give through a formula, to learn whether they reach its result.
// NaN cannot do that: min, max and comparisons swallow it, and max(0, sqrt(x)) relies on that.
#pragma once

#include <algorithm>
#include <span>

#include "csm/input/formula.h"

namespace csm::input {

/// For each point of a part of a formula, the lookup whose argument was out of range, if the part needs one.
class Gaps {
 public:
  static constexpr int none = -1;
  struct Operand {
    const double* values;
    const Gaps* gaps;
  };

  bool empty() const { return lookups_.empty(); }
  /// What is the same at all points is followed at the first alone.
  int at(int point) const { return empty() ? none : lookups_[lookups_.size() == 1 ? 0 : point]; }

  /// Takes over those gaps of the `operands` on which `result` depends. A product with zero depends on none,
  /// and is set to zero.
  void inherit(const Operation& operation, std::span<const Operand> operands, std::span<double> result);
  /// Adds those that `lookup` has just left in `result`.
  void add(int lookup, std::span<const double> result);

 private:
  std::vector<int> lookups_;  ///< empty if there are no gaps
};

}  // namespace csm::input
