// Time/Controller = steady: backward Euler steps that grow until the flow no longer changes.
#pragma once

#include <algorithm>
#include <cmath>

#include "csm/support/archive.h"

namespace csm::simulation {

class SteadySearch {
 public:
  SteadySearch(double first_step, double tolerance) : step_(first_step), tolerance_(tolerance) {}

  double step() const { return step_; }
  bool settled() const { return settled_; }
  bool exhausted() const { return attempts_ >= most_attempts; }
  /// Of the last step, relative to the flow.
  double change() const { return change_; }
  double tolerance() const { return tolerance_; }

  /// A short step changes nothing either, so only one of at least `slow_time` can show a steady state.
  void accept(double change, double slow_time) {
    ++attempts_;
    change_ = change;
    settled_ = change <= tolerance_ && step_ >= slow_time;
    // Beyond this the step is as good as infinite, and the clock must stay finite.
    if (step_ < 1e6 * slow_time || slow_time == 0)
      step_ *= std::clamp(aimed_change / change, least_growth, most_growth);
  }

  /// The state that has been reached is not the last word.
  void go_on() { settled_ = false; }

  void cut() {
    ++attempts_;
    step_ /= most_growth;
  }

  void serialize(Archive& archive) {
    archive.number("steady_step", step_);
    archive.number("steady_change", change_);
    archive.number("steady_settled", settled_);
    archive.number("steady_attempts", attempts_);
  }

 private:
  // Newton's method converges in a few iterations from a flow that is this far off.
  static constexpr double aimed_change = 0.6, least_growth = 1.5, most_growth = 5;
  static constexpr int most_attempts = 120;

  double step_, tolerance_, change_ = 1;
  bool settled_ = false;
  int attempts_ = 0;
};

}  // namespace csm::simulation
