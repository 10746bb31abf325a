// Which scheme each step took, and whether the linearly implicit one may have left the true flow.
#include <nlohmann/json.hpp>

#include "csm/observers/define.h"

namespace csm::simulation {

class Linearisation final : public Observer {
 public:
  explicit Linearisation(const Problem& problem) : settings_(problem.settings) {}

  void record(const Stepper& /*stepper*/, const Step& step) override {
    state_[implicit_steps] += step.trial.implicit ? 1 : 0;
    const bool harmful = !step.trial.implicit && !step.featureless() && !settings_.time.steady &&
                         step.budget.linearisation_error > SchemeSwitch::large_error;
    if (harmful && state_[count] == 0) state_[since] = step.start;
    state_[count] = std::max(state_[count] + (harmful ? 1 : -1), 0.0);
    state_[fallbacks] += step.fell_back ? 1 : 0;
    last_ = step;
  }

  Columns columns(const Step& step) const override {
    return {{"fully_implicit", step.trial.implicit ? 1 : 0},
            {"linearisation_error", step.trial.implicit ? 0 : step.budget.linearisation_error}};
  }

  void inspect(const Stepper& /*stepper*/, bool ended, Findings& findings) const override {
    if (ended) return;
    const std::string error =
        text("an error of ", percent(last_.budget.linearisation_error),
             " to the forces in the flow, at a CFL number of ", rounded(last_.budget.cfl));
    if (last_.fell_back)
      findings.add("newton fallback", text("From t = ", rounded(last_.start),
                                           " Newton's method is needed and does not always converge. "
                                           "The linearly implicit scheme takes its place, and adds ",
                                           error, ". ", shorter_steps(settings_, last_.size, 4)));
    if (state_[count] >= lasting_steps)
      findings.add("linearisation",
                   text("From t = ", rounded(state_[since]), " the linearly implicit scheme adds ", error,
                        ", and may leave the true solution. ",
                        settings_.time.scheme == input::Scheme::linearly_implicit
                            ? settings_.cure("Time/Scheme", "auto")
                            : "Newton's method does not converge at this step. " +
                                  shorter_steps(settings_, last_.size, 4)));
  }

  void serialize(Archive& archive) override {
    archive.numbers("linearisation", std::array{"implicit_steps", "count", "since", "fallbacks"}, state_);
  }
  void summarise(Json& summary) const override {
    summary["fully_implicit_steps"] = std::lround(state_[implicit_steps]);
    summary["fallback_steps"] = std::lround(state_[fallbacks]);
  }

 private:
  static constexpr int lasting_steps = 8;  // an abrupt start has died away by then
  /// `count` rises with each harmful step and falls with each other.
  enum { implicit_steps, count, since, fallbacks };

  const input::Settings& settings_;
  std::array<double, 4> state_{};
  Step last_;
};

template std::unique_ptr<Observer> make_observer<Linearisation>(const Problem&);

}  // namespace csm::simulation
