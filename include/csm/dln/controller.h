// Step-size control: each rule turns what a trial step showed into a decision.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

namespace csm::dln {

enum class Rule { constant, sequence, minimum_dissipation, smooth_dissipation, local_error };

struct ControlSettings {
  Rule rule = Rule::constant;
  double first_step = 0;
  std::vector<double> sequence;
  double tolerance = 0;
  double minimum_step = 0;
  double maximum_step = 0;
  /// false accepts a step that misses the tolerance, and shortens only the next one.
  bool repeat_steps = true;

  bool adaptive() const { return rule != Rule::constant && rule != Rule::sequence; }
  bool watches_dissipation() const {
    return rule == Rule::minimum_dissipation || rule == Rule::smooth_dissipation;
  }
};

/// What a trial step showed.
struct Outcome {
  double step = 0;
  double chi = 0;                     ///< numerical over viscous dissipation
  std::optional<double> local_error;  ///< relative to the size of the solution
};

struct Decision {
  bool advance = true;     ///< false: repeat the step
  bool violation = false;  ///< advanced although the tolerance was missed
  double next_step = 0;
};

class Controller {
 public:
  explicit Controller(ControlSettings settings)
      : settings_(std::move(settings)),
        step_(settings_.rule == Rule::sequence ? settings_.sequence.front() : settings_.first_step) {}

  /// The step to try with `remaining` time left. It is `remaining` itself for the last step, and half of
  /// it where a full step would leave a sliver.
  double propose(double remaining) const {
    constexpr double rounding = 1e-6;
    if (remaining <= step_ * (1 + rounding)) return remaining;
    const double following = settings_.rule == Rule::sequence ? std::min(step_, sequence_step(1)) : step_;
    return remaining - step_ < (0.5 - rounding) * following ? remaining / 2 : step_;
  }

  Decision judge(const Outcome& outcome) {
    const Decision decision = decide(outcome);
    step_ = decision.next_step;
    if (decision.advance) ++accepted_;
    return decision;
  }

  /// After a step whose solve failed: halves it, or returns false if the rule allows no shorter one.
  bool cut(double failed_step) {
    if (!may_cut(failed_step)) return false;
    step_ = std::max(failed_step / 2, settings_.minimum_step);
    return true;
  }

  bool may_cut(double step) const { return settings_.adaptive() && !at_minimum(step); }
  /// Whether a trial of this size is repeated if its chi is too high.
  bool rejects_by_chi(double step) const {
    return settings_.rule == Rule::minimum_dissipation && settings_.repeat_steps && !at_minimum(step);
  }

  bool at_minimum(double step) const { return step <= settings_.minimum_step * (1 + 2e-6); }

  template <class Archive>
  void serialize(Archive& archive) {
    archive.number("controller_step", step_);
    archive.number("controller_accepted", accepted_);
  }

 private:
  Decision decide(const Outcome& outcome) const {
    const double tolerance = settings_.tolerance;
    switch (settings_.rule) {
      case Rule::constant:
        return {true, false, settings_.first_step};
      case Rule::sequence:
        return {true, false, sequence_step(1)};
      case Rule::minimum_dissipation:
        return outcome.chi < tolerance ? advance(outcome.step, 2) : shorten(outcome.step, 0.5);
      case Rule::smooth_dissipation: {
        // Abrupt changes make stiff modes ring, which raises chi: change gently and never repeat.
        const double factor = outcome.chi > 0 ? std::pow(0.7 * tolerance / outcome.chi, 0.15) : 1.1;
        return advance(outcome.step, std::clamp(factor, 0.8, 1.1), outcome.chi > tolerance);
      }
      case Rule::local_error:
        break;
    }
    if (!outcome.local_error) return {true, false, outcome.step};
    // Error per unit step, which is O(k^2), so that the global error is proportional to the tolerance.
    const double excess = *outcome.local_error / (outcome.step * tolerance);
    if (excess > 1) return shorten(outcome.step, std::max(std::sqrt(0.5 / excess), 0.25));
    // Half the deadbeat exponent, since the estimate itself reacts to a change of step.
    return advance(outcome.step, excess > 0 ? std::min(std::pow(0.5 / excess, 0.25), 1.5) : 1.5);
  }

  /// A first step below the minimum grows by at most a factor 2 a step until it is within bounds.
  Decision advance(double step, double factor, bool violation = false) const {
    const double floor = std::min(settings_.minimum_step, std::max(factor, 1.1) * step);
    return {true, violation, std::min(std::max(factor * step, floor), settings_.maximum_step)};
  }

  Decision shorten(double step, double factor) const {
    if (at_minimum(step)) return {true, true, std::min(2 * step, settings_.minimum_step)};
    const bool advance = !settings_.repeat_steps;
    return {advance, advance, std::max(factor * step, settings_.minimum_step)};
  }

  double sequence_step(long ahead) const {
    return settings_.sequence[static_cast<std::size_t>(accepted_ + ahead) % settings_.sequence.size()];
  }

  ControlSettings settings_;
  double step_;
  long accepted_ = 0;
};

}  // namespace csm::dln
