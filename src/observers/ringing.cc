// Modes that flip from step to step. An abrupt start excites them, and theta near 0 or 1 does not damp them.
#include "csm/observers/define.h"

namespace csm::simulation {

class Ringing final : public Observer {
 public:
  explicit Ringing(const Problem& problem) : settings_(problem.settings) {}

  void record(const Stepper& /*stepper*/, const Step& step) override {
    share_ = step.featureless() || settings_.time.steady ? 0 : step.budget.alternation;
    step_ = step.size;
    if (state_[count] == 0) state_[since] = step.start;
    state_[count] = share_ > least_share ? state_[count] + 1 : 0;
  }

  void inspect(const Stepper& /*stepper*/, bool ended, Findings& findings) const override {
    // A linearly implicit scheme that has gone astray flips too.
    if (state_[count] < lasting_steps || ended || findings.has("linearisation")) return;
    const bool damped = std::abs(settings_.time.theta - 0.6) < 0.2;
    findings.add(
        "ringing",
        text("From t = ", rounded(state_[since]), ", ", percent(share_),
             " of the velocity gradient flips from step to step, which is the integrator and not the flow. ",
             damped && settings_.time.scheme == input::Scheme::linearly_implicit
                 ? settings_.cure("Time/Scheme", "auto")
             : damped ? shorter_steps(settings_, step_, 4)
                      : "A gentler start helps too. " + settings_.cure("Time/Theta", "2/3")));
  }

  void serialize(Archive& archive) override {
    archive.numbers("ringing", std::array{"count", "since"}, state_);
  }

 private:
  static constexpr double least_share = 0.01;
  static constexpr int lasting_steps = 15;  // theta = 2/3 damps stiff modes 100,000 times in as many
  enum { count, since };

  const input::Settings& settings_;
  std::array<double, 2> state_{};
  double share_ = 0, step_ = 0;
};

template std::unique_ptr<Observer> make_observer<Ringing>(const Problem&);

}  // namespace csm::simulation
