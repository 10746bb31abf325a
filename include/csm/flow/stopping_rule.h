// When a solve has done enough. docs/solver.md gives the reasons.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

namespace csm::flow {

/// What the residual of one state shows. The first four are sizes in the linear::ErrorNorm.
struct Measures {
  double error = 0;
  double rounding = 0;  ///< the error that double precision leaves in any case
  double velocity = 0;
  double news = 0;   ///< the velocity less its linear prediction: what the step has to find
  double work = 0;   ///< of the residual on the state, which is what the energy budget will miss
  double power = 0;  ///< about the largest term of that budget
};

/// The error must be a small share of the news and of the velocity, and its work a small share of the power.
struct StoppingRule {
  /// The news is a second difference in time, as is the root of the numerical dissipation. So its share
  /// bounds the relative error of that at any step size, and the error of the pressure and the forces too.
  /// The share was chosen on the wall force of a disturbed laminar channel, which varies very little.
  static StoppingRule full(double tolerance) { return {300 * tolerance, tolerance, 30 * tolerance}; }
  /// Goes on to rounding error, but the full rule will do if that is out of reach.
  static StoppingRule exact(double tolerance) {
    StoppingRule rule = full(tolerance);
    rule.to_rounding = true;
    return rule;
  }
  /// For chi to 20%, and for a local error to 2%. At a tight tolerance both are stricter, so that the steps
  /// do not depend on the solver's history. `gain` is the factor by which the caller may enlarge the error.
  static StoppingRule rough(double tolerance, double gain = 1) {
    return {.of_news = std::min(1e6 * tolerance, 0.1) / gain};
  }
  static StoppingRule estimate(double tolerance) { return {.of_news = std::min(2e5 * tolerance, 0.02)}; }
  /// For the part of a correction that is as fine as the cells, which comes first.
  static StoppingRule local() { return {.of_news = 0.05}; }
  /// The search for a steady state needs only the size of the news, to know when it has arrived.
  static StoppingRule steady(double tolerance) { return {0.5, tolerance, 30 * tolerance}; }

  double allowed_error(const Measures& now) const {
    // A guess may show no news, or no velocity. Its error tells their size, if up to four times too large.
    const double least = now.error / 4;
    return std::max(now.rounding, std::min(of_news * std::max(now.news, least),
                                           of_velocity * std::max(now.velocity, least)));
  }
  double allowed_work(const Measures& now) const { return of_power ? *of_power * now.power : HUGE_VAL; }
  bool met(const Measures& now) const {
    return now.error <= now.rounding ||
           (now.error <= allowed_error(now) && std::abs(now.work) <= allowed_work(now));
  }

  double aimed_error(const Measures& now) const { return to_rounding ? now.rounding : allowed_error(now); }
  bool finished(const Measures& now) const { return met(now) && now.error <= aimed_error(now); }

  double of_news = 1, of_velocity = 1;
  std::optional<double> of_power{};
  bool to_rounding = false;
};

}  // namespace csm::flow
