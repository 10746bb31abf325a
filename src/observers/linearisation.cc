// Which scheme each step took, and whether the linearly implicit one has left the true flow.
#include <nlohmann/json.hpp>

#include "csm/observers/define.h"

namespace csm::simulation {

class Linearisation final : public Observer {
 public:
  explicit Linearisation(const Problem& problem) : settings_(problem.settings) {}

  void record(const Stepper& /*stepper*/, const Step& step) override {
    state_[implicit_steps] += step.implicit ? 1 : 0;
    const bool harmful = !step.implicit && !step.featureless() && !settings_.time.steady &&
                         step.budget.linearisation_error > SchemeSwitch::large_error;
    if (harmful && state_[count] == 0) state_[since] = step.start;
    state_[count] = std::max(state_[count] + (harmful ? 1 : -1), 0.0);
    error_ = step.budget.linearisation_error;
    cfl_ = step.budget.cfl;
    step_ = step.size;
  }

  Columns columns(const Step& step) const override {
    return {{"fully_implicit", step.implicit ? 1 : 0},
            {"linearisation_error", step.implicit ? 0 : step.budget.linearisation_error}};
  }

  void inspect(const Stepper& /*stepper*/, bool ended, Findings& findings) const override {
    if (state_[count] < lasting_steps || ended) return;
    const bool chosen = settings_.time.scheme == input::Scheme::linearly_implicit;
    findings.add("linearisation",
                 text("From t = ", rounded(state_[since]), " the linearly implicit scheme adds an error of ",
                      percent(error_), " to the forces in the flow, at a CFL number of ", rounded(cfl_),
                      ", and may leave the true solution. ",
                      chosen ? settings_.cure("Time/Scheme", "auto")
                             : "Newton's method does not converge at this step. " +
                                   settings_.cure("Time/Step", rounded(step_ / 4))));
  }

  void serialize(Archive& archive) override {
    archive.numbers("linearisation", std::array{"implicit_steps", "count", "since"}, state_);
  }
  void summarise(Json& summary) const override {
    summary["fully_implicit_steps"] = std::lround(state_[implicit_steps]);
  }

 private:
  static constexpr int lasting_steps = 8;  // an abrupt start has died away by then
  enum { implicit_steps, count, since };   // `count` rises with each harmful step and falls with each other

  const input::Settings& settings_;
  std::array<double, 3> state_{};
  double error_ = 0, cfl_ = 0, step_ = 0;
};

template std::unique_ptr<Observer> make_observer<Linearisation>(const Problem&);

}  // namespace csm::simulation
