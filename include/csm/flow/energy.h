// The energy budget of one step, each term from its definition in docs/method.md.
#pragma once

#include "csm/flow/budget.h"
#include "csm/flow/flow_system.h"

namespace csm::flow {

/// The three levels of a step, with the weights that combine them.
struct Levels {
  /// Of the integrator's trial step.
  Levels(const Integrator& integrator, bool implicit);
  /// Of a state with no past.
  explicit Levels(const Vector& velocity) : fields{&velocity, &velocity, &velocity}, convecting{0, 0, 1} {}

  std::array<const Vector*, 3> fields;
  dln::Coefficients coefficients;
  dln::Weights convecting;  ///< e
};

/// Collective. `theta` is the run's, which the first step does not use.
Budget measure_budget(const Model& model, const Levels& levels, const FlowSystem::Trial& trial, double theta);

}  // namespace csm::flow
