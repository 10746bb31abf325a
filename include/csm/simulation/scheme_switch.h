// Time/Scheme: which one a step takes. Under auto, when to go on to Newton's method, and when to try without
// it again.
#pragma once

#include <algorithm>

#include "csm/input/settings.h"
#include "csm/simulation/step.h"
#include "csm/support/archive.h"

namespace csm::simulation {

class SchemeSwitch {
 public:
  /// An error of this size changes the flow whatever feeds it.
  static constexpr double large_error = 0.05;
  /// A smaller one matters if it feeds itself, which it does from about this gain on.
  static constexpr double small_error = 1e-3, unstable_gain = 0.15;

  explicit SchemeSwitch(const input::TimeSettings& settings)
      : automatic_(settings.scheme == input::Scheme::automatic && !settings.steady),
        always_(!automatic_ && settings.scheme != input::Scheme::linearly_implicit) {}

  bool wants_newton() const { return always_ || (automatic_ && left_ > 0); }
  /// Whether this trial is linearly implicit, and that is not good enough.
  bool needs_newton(const Step& step) const {
    const double error = step.budget.linearisation_error;
    return automatic_ && !step.trial.implicit &&
           (error > large_error || (error > small_error && step.budget.linearisation_gain > unstable_gain));
  }
  /// Whether the linearly implicit scheme may stand in where Newton's method fails.
  bool may_fall_back() const { return automatic_; }

  /// A linearly implicit step was not good enough. If that happens soon after the last time, Newton's method
  /// stays on for twice as long.
  void trigger() {
    spell_ = calm_ < patience ? std::clamp(2 * spell_, shortest_spell, longest_spell) : shortest_spell;
    left_ = spell_;
    calm_ = 0;
  }

  void accept() { left_ > 0 ? --left_ : ++calm_; }

  void serialize(Archive& archive) {
    if (!archive.holds("newton_spell")) return;
    archive.number("newton_spell", spell_);
    archive.number("newton_left", left_);
    archive.number("newton_calm", calm_);
  }

 private:
  // In steps. At the longest spell, the wasted linearly implicit solves are under 2% of all.
  static constexpr long shortest_spell = 2, longest_spell = 64, patience = 50;
  bool automatic_, always_;
  long spell_ = 0, left_ = 0, calm_ = 0;
};

}  // namespace csm::simulation
