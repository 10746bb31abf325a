// When a solve has done enough. docs/method.md gives the reasons.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

namespace csm::flow {

/// What the residual of one state shows. All but the last two are sizes in the linear::ErrorNorm.
struct Measures {
  double error = 0;
  double rounding = 0;  ///< the error that double precision leaves in any case
  double velocity = 0;
  double change = 0;  ///< the velocity less the old one: times sigma, the acceleration
  double news = 0;    ///< the velocity less its linear prediction: what the step has to find
  double work = 0;    ///< of the residual on the state, which is what the energy budget will miss
  double power = 0;   ///< about the largest term of that budget
};

/// The error must be a small share of the velocity, of its change and of the news. Its work must be a small
/// share of the power.
struct StoppingRule {
  /// The change bounds the error of the pressure and the forces. The news is a second difference in time, as
  /// is the root of the numerical dissipation, and so bounds the relative error of that. The shares were
  /// chosen on a disturbed laminar channel and on the tests of sameness.
  static StoppingRule full(double tolerance) {
    return {tolerance, 100 * tolerance, 1000 * tolerance, 30 * tolerance};
  }
  /// For chi to 20%, and for a local error to 2%. At a tight tolerance both are stricter, so that the steps
  /// do not depend on the solver's history.
  static StoppingRule rough(double tolerance) { return {.of_news = std::min(1e6 * tolerance, 0.1)}; }
  static StoppingRule estimate(double tolerance) { return {.of_news = std::min(2e5 * tolerance, 0.02)}; }
  /// The search for a steady state needs only the size of the change, to know when it has arrived.
  static StoppingRule steady(double tolerance) {
    return {.of_velocity = tolerance, .of_change = 0.1, .of_power = 30 * tolerance};
  }
  static StoppingRule to_rounding() { return {.of_velocity = 0}; }

  double allowed_error(const Measures& now) const {
    // A guess may show none of the three. Its error tells their size, if up to four times too large.
    const auto part = [&](std::optional<double> share, double size) {
      return share ? *share * std::max(size, now.error / 4) : HUGE_VAL;
    };
    return std::max(now.rounding, std::min({part(of_velocity, now.velocity), part(of_change, now.change),
                                            part(of_news, now.news)}));
  }
  double allowed_work(const Measures& now) const { return of_power ? *of_power * now.power : HUGE_VAL; }
  bool met(const Measures& now) const {
    return now.error <= now.rounding ||
           (now.error <= allowed_error(now) && std::abs(now.work) <= allowed_work(now));
  }

  std::optional<double> of_velocity{}, of_change{}, of_news{}, of_power{};
};

}  // namespace csm::flow
