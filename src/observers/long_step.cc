// Steps that are too long for the flow's own frequency.
#include <numbers>

#include "csm/observers/define.h"

namespace csm::simulation {

/// A one-leg step misses a frequency omega by the share omega^2 (averaging defect - differencing defect). The
/// flow's omega is the ratio of its second derivative in time to its first, over a window of steps.
class LongStep final : public Observer {
 public:
  explicit LongStep(const Problem& problem) : settings_(problem.settings) {}

  void record(const Stepper& stepper, const Step& step) override {
    if (settings_.time.steady) return;
    if (sums_[steps] == window) sums_ = {is_long() ? sums_[earlier] + 1 : 0, sums_[since]};
    if (sums_[steps]++ == 0 && sums_[earlier] == 0) sums_[since] = step.start;
    if (step.featureless()) return;
    const flow::Scales& scales = step.budget.scales;
    const dln::Coefficients& weights = stepper.integrator().coefficients();
    sums_[duration] += step.size;
    sums_[energy] += step.size * scales.energy;
    sums_[first] += step.size * scales.first_change;
    sums_[second] += step.size * scales.second_change;
    sums_[defect] +=
        step.size * scales.second_change * (weights.averaging_defect() - weights.differencing_defect());
  }

  void inspect(const Stepper& /*stepper*/, bool /*ended*/, Findings& findings) const override {
    // What flips from step to step is not the flow.
    if (sums_[steps] < window || sums_[earlier] + 1 < lasting_windows || !is_long() ||
        findings.has("ringing") || findings.has("linearisation"))
      return;
    const double step = sums_[duration] / window,
                 period = 2 * std::numbers::pi * std::sqrt(sums_[first] / sums_[second]);
    findings.add(
        "long step",
        text("From t = ", rounded(sums_[since]), " the flow swings with a period of about ",
             rounded(period / step), " steps, which makes its frequency and its amplitude wrong by some ",
             percent(error()), ". ", shorter_steps(settings_, step, std::sqrt(error() / aimed_error))));
  }

  void serialize(Archive& archive) override {
    archive.numbers(
        "long_step",
        std::array{"earlier", "since", "steps", "duration", "energy", "first", "second", "defect"}, sums_);
  }

 private:
  /// Behind a cylinder, the linearly implicit scheme doubles the error that is left at the aim.
  static constexpr double largest_error = 0.05, aimed_error = 0.005;
  static constexpr double least_amplitude = 0.03;  // of the flow; a start that dies away soon has less
  static constexpr int window = 10, lasting_windows = 3;
  /// `earlier` counts the long windows just before this one. The last five are integrals over time.
  enum { earlier, since, steps, duration, energy, first, second, defect };

  double error() const { return std::abs(sums_[defect]) / sums_[first]; }
  /// The squared amplitude of a swing is that of its first derivative over omega^2.
  bool is_long() const {
    return sums_[first] > 0 && error() > largest_error &&
           sums_[first] * sums_[first] >
               least_amplitude * least_amplitude * 2 * sums_[energy] * sums_[second];
  }

  const input::Settings& settings_;
  std::array<double, 8> sums_{};
};

template std::unique_ptr<Observer> make_observer<LongStep>(const Problem&);

}  // namespace csm::simulation
