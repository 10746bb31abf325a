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

/// A difference between neighbouring velocities is the solver's error if it is below this share of the
/// stream, or of the fastest one that there has been.
struct Noise {
  double share = 0, stream = 0;
};

/// Collective. `theta` is the run's, which the first step does not use.
Budget measure_budget(const Model& model, const Levels& levels, const Trial& trial, double theta,
                      const Noise& noise = {});

}  // namespace csm::flow
