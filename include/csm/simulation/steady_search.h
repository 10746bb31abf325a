// Time/Controller = steady: backward Euler steps that grow until the flow no longer changes.
#pragma once

#include "csm/flow/flow_system.h"
#include "csm/simulation/problem.h"
#include "csm/simulation/speed_range.h"
#include "csm/simulation/step.h"

namespace csm::simulation {

class SteadySearch {
 public:
  explicit SteadySearch(const Problem& problem);

  /// The size of the step's next attempt. Collective; throws StepFailure once the search is exhausted.
  double propose(const Step& step, const flow::Integrator& integrator) const;
  /// Whether the trial stands. What is left of a flow that has died away becomes featureless. Collective.
  bool judge(Step& step, const flow::Integrator& integrator, const SpeedRange& range);

  bool settled() const { return settled_; }
  bool exhausted() const;
  /// Whether it is the linear solver that keeps the steps short, and not the flow.
  bool held_back_by_solver() const;
  /// How far the search has come, in a few words.
  std::string status() const;
  /// From the state that has been reached, which is not the last word.
  void begin_anew();
  /// A search that the solver has ended starts its count anew, since it may now have another solver.
  void resume();
  void serialize(Archive& archive);

 private:
  std::string why_exhausted(const Step& step, const fem::Vector& velocity) const;
  double slow_time(const Step& step, double speed) const;

  const Problem& problem_;
  double step_, tolerance_;
  double change_ = 1;  ///< of the last step, relative to the flow
  bool settled_ = false;
  int attempts_ = 0, solver_failures_ = 0;
  double failed_step_ = 0;  ///< the size of the last that failed
  std::string failure_;     ///< its cause
  int wary_steps_ = 0;      ///< how many of the next stay below it
};

}  // namespace csm::simulation
