// One accepted step, from as many attempts as it takes: propose, solve, judge.
#pragma once

#include "csm/flow/energy.h"
#include "csm/simulation/problem.h"
#include "csm/simulation/scheme_switch.h"
#include "csm/simulation/steady_search.h"

namespace csm::simulation {

struct Totals {
  long repeats = 0, violations = 0, linear_solves = 0, linear_iterations = 0;
  double largest_residual = 0;
};

/// Every call is collective.
class Stepper {
 public:
  /// Computes the initial state at `time`; `given` is read for Initial condition/Type = checkpoint.
  Stepper(const Problem& problem, double time, fem::Vector given);
  /// Goes on from a checkpoint.
  Stepper(const Problem& problem, Archive& archive);

  bool finished() const;
  /// `say` hears of what delays the steady search: each failed attempt, and the test of stability.
  Step take_step(const std::function<void(const std::string&)>& say = [](const std::string&) {});
  /// Those of the last step.
  flow::Levels levels() const;
  void serialize(Archive& archive);

  const flow::Integrator& integrator() const { return integrator_; }
  const flow::FlowSystem& system() const { return system_; }
  const Totals& totals() const { return totals_; }
  const SteadySearch& steady_search() const { return steady_; }
  /// Of the steady state, once it is found.
  const flow::Stability& stability() const { return stability_; }

 private:
  void propose(Step& step) const;
  void solve(Step& step);
  bool attempt(Step& step, const flow::Request& request);
  void estimate_local_error(Step& step);
  bool judge(Step& step);
  void advance(const Step& step);

  const Problem& problem_;
  const input::TimeSettings& settings_ = problem_.settings.time;
  flow::FlowSystem system_;
  flow::Integrator integrator_;
  dln::Controller controller_{settings_.control};
  SchemeSwitch switch_{settings_};
  SteadySearch steady_{problem_};
  flow::Stability stability_;
  SpeedRange range_{problem_.space.mean(integrator_.current())};
  bool implicit_ = settings_.scheme == input::Scheme::fully_implicit;  ///< the last step
  Totals totals_;
};

}  // namespace csm::simulation
