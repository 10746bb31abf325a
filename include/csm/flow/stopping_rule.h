// When a sequence of corrections has done enough, and how much the next one should do.
#pragma once

#include <algorithm>
#include <cmath>

namespace csm::flow {

/// What the residual of one state shows.
struct Measures {
  double residual = 0;
  double rounding = 0;       ///< the residual that double precision leaves in any case
  double energy_defect = 0;  ///< what the residual adds to the energy budget
  double power = 0;          ///< about the largest term of that budget
  double boundary_power = 0;

  /// No correction can be expected to lower the residual further.
  bool near_rounding() const { return residual <= 10 * rounding; }
};

/// The residual must fall to `tolerance` of the right-hand side. That side grows as 1 / step and the budget's
/// terms do not, so on short steps a few more corrections polish the budget.
class StoppingRule {
 public:
  StoppingRule(double tolerance, double right_hand_side) : tolerance_(tolerance), size_(right_hand_side) {}

  double target(const Measures& now) const { return std::max(tolerance_ * size_, now.rounding); }
  bool converged(const Measures& now) const { return now.residual <= target(now); }
  bool budget_open(const Measures& now) const { return defect_excess(now) > 1; }

  /// Asked once for each state, since it counts the polishes.
  bool finished(const Measures& now) {
    return converged(now) && (!budget_open(now) || ++polishes_ > most_polishes ||
                              now.residual <= std::max(now.rounding, last_digit * size_));
  }

  /// The factor by which the next correction should reduce the residual.
  double reduction(const Measures& now, bool newton) const {
    const double needed = converged(now) ? std::max(polish_margin / defect_excess(now), strongest_polish)
                                         : margin * target(now) / now.residual;
    // A forcing term in proportion to the residual keeps Newton's method quadratic, and asks for no more.
    return newton ? std::max(needed, std::min(loosest_forcing, forcing * now.residual / size_)) : needed;
  }

 private:
  static constexpr double budget_allowance = 30;  // times the tolerance, as docs/method.md promises
  static constexpr int most_polishes = 3;
  static constexpr double last_digit = 1e-15;
  // A correction aims a little beyond its target, so that a second one is seldom needed. The defect follows
  // the residual only loosely, so its margin is wider.
  static constexpr double margin = 0.9, polish_margin = 0.3, strongest_polish = 0.01;
  static constexpr double forcing = 0.1, loosest_forcing = 0.01;

  double defect_excess(const Measures& now) const {
    return std::abs(now.energy_defect) / (budget_allowance * tolerance_ * now.power);
  }

  double tolerance_, size_;
  int polishes_ = 0;
};

}  // namespace csm::flow
