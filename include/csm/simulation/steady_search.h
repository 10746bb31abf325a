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
  double propose(const Step& step) const;
  /// Whether the trial stands. What is left of a flow that has died away becomes featureless. Collective.
  bool judge(Step& step, const flow::Integrator& integrator, const SpeedRange& range);

  bool settled() const { return settled_; }
  bool exhausted() const;
  /// The state that has been reached is not the last word.
  void go_on() { settled_ = false; }
  void serialize(Archive& archive);

 private:
  double slow_time(const Step& step, double speed) const;

  const Problem& problem_;
  double step_, tolerance_;
  double change_ = 1;  ///< of the last step, relative to the flow
  bool settled_ = false;
  int attempts_ = 0;
};

}  // namespace csm::simulation
