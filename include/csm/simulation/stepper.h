// One accepted step, from as many attempts as it takes.
#pragma once

#include "csm/flow/energy.h"
#include "csm/simulation/problem.h"
#include "csm/simulation/scheme_switch.h"
#include "csm/simulation/speed_range.h"
#include "csm/simulation/steady_search.h"

namespace csm::simulation {

struct Step {
  long number = 0;
  double start = 0, end = 0, size = 0;
  flow::Budget budget;
  double local_error = 0;
  double wall_time = 0;
  bool implicit = false;
  flow::FlowSystem::Trial trial;
  long repeats = 0, nonlinear_iterations = 0, linear_iterations = 0;  ///< over all attempts

  /// Whether its velocity gradients are the solver's noise, about which nothing can be said.
  bool featureless() const { return budget.scales.uniform; }
};

struct Totals {
  long repeats = 0, violations = 0, linear_solves = 0, linear_iterations = 0;
  double largest_residual = 0;
};

/// No solver could take the step. The state is still that of the step before.
struct StepFailure : RunError {
  using RunError::RunError;
};

/// Every call is collective.
class Stepper {
 public:
  /// Computes the initial state at `time`; `given` is read for Initial condition/Type = checkpoint.
  Stepper(const Problem& problem, double time, fem::Vector given);
  /// Goes on from a checkpoint.
  Stepper(const Problem& problem, Archive& archive);

  bool finished() const;
  Step take_step();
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
  using Failure = std::optional<std::string>;

  Failure solve(Step& step);
  Failure solve_in_time(Step& step);
  bool clearly_too_long(Step& step);
  Failure attempt(Step& step, dln::Outcome& outcome);
  void step_in_time(Step& step);
  void step_toward_steady_state(Step& step);
  void judge_steadiness(Step& step);
  std::string why_not_steady(const Failure& failure) const;
  void advance(const Step& step);

  const Problem& problem_;
  flow::FlowSystem system_;
  flow::Integrator integrator_;
  dln::Controller controller_;
  SchemeSwitch switch_;
  SteadySearch steady_{problem_.settings.time.control.first_step, 10 * problem_.settings.solver.tolerance};
  flow::Stability stability_;
  SpeedRange range_{problem_.space.mean(integrator_.current())};
  double last_chi_ = 0;  ///< of the last trial; it only tells whether a rough solve may pay
  Totals totals_;
};

}  // namespace csm::simulation
