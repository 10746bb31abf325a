// The terms of one step's energy budget, named as in history.csv and defined in docs/method.md.
#pragma once

#include "csm/flow/scales.h"

namespace csm::flow {

struct Budget {
  /// What the fluid and the models take, and the discretisation does not.
  double friction() const { return viscous_dissipation + eddy_dissipation + wall_dissipation; }

  double kinetic_energy = 0, model_energy = 0;
  double viscous_dissipation = 0, eddy_dissipation = 0, csm_dissipation = 0, model_dissipation = 0;
  double numerical_dissipation = 0, graddiv_dissipation = 0, wall_dissipation = 0;
  double drag_dissipation = 0, outlet_dissipation = 0;
  double power_input = 0, boundary_power = 0, budget_residual = 0, chi = 0;
  double enstrophy = 0, cfl = 0;
  double backscatter_fraction = 0;  ///< the share of the domain where the local model dissipation is negative

  double imbalance = 0;  ///< the sum of which budget_residual is the relative size
  double divergence = 0;
  Point spurious_force{}, spurious_torque{};
  /// What taking e for w_beta does, or would have done: the force that it adds over those at work, and the
  /// change that this force makes within the step over w_beta - e.
  double linearisation_error = 0, linearisation_gain = 0;
  /// The part of the velocity gradient that flips from step to step, over the whole.
  double alternation = 0;
  Scales scales{};
};

}  // namespace csm::flow
