// The stretches of a run over which an observer judges it.
#pragma once

#include "csm/observers/define.h"

namespace csm::simulation {

/// A period lasts until the flow has covered its own length at its own speed, and for at least 20 steps. On
/// the way to a steady state only the last step is a flow, and so each step is a period.
class Period {
 public:
  explicit Period(const input::Settings& settings) : steady_(settings.time.steady) {}

  /// True if the step begins a period.
  bool add(const Step& step) {
    if (steady_ || progress() >= 1) state_ = {state_[earlier] + 1};
    if (state_[count]++ == 0) state_[since] = step.start;
    const flow::Scales& scales = step.budget.scales;
    state_[elapsed] += step.size;
    state_[crossings] += step.featureless() ? 1 : step.size * scales.speed / scales.length;
    return state_[count] == 1;
  }

  /// Whether to judge now. The last, incomplete period counts if it is the only one or not too short.
  bool due(const Stepper& stepper, bool ended) const {
    if (state_[count] == 0) return false;
    if (steady_) return ended && stepper.finished();
    return progress() >= 1 || (ended && (first() || progress() > 0.5));
  }

  bool first() const { return state_[earlier] == 0; }
  double mean_step() const { return state_[elapsed] / state_[count]; }
  /// The start of a message about it.
  std::string from() const {
    return steady_ ? "In the steady state " : text("From t = ", rounded(state_[since]), " ");
  }

  void serialize(Archive& archive, const std::string& name) {
    archive.numbers(name + "_period", std::array{"earlier", "count", "since", "elapsed", "crossings"},
                    state_);
  }

 private:
  static constexpr int least_steps = 20;
  enum { earlier, count, since, elapsed, crossings };

  double progress() const { return std::min(state_[count] / least_steps, state_[crossings]); }

  bool steady_;
  std::array<double, 5> state_{};
};

}  // namespace csm::simulation
