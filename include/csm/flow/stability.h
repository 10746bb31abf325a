// Whether a steady flow would last. Long backward Euler steps converge to unstable states as well.
#pragma once

#include "csm/flow/jacobian.h"

namespace csm::flow {

/// Follows a small, fixed, disorderly disturbance of the flow `steady.convecting` by the midpoint rule, which
/// keeps stable modes stable and unstable ones unstable at any step. `crossing_time` is what the flow needs
/// to cross the domain. Returns the rate of growth, or 0 unless it grows lastingly; NaN if a solve failed.
/// Collective.
double disturbance_growth_rate(const Model& model, Jacobian& jacobian, const input::SolverSettings& settings,
                               Equation steady, double crossing_time);

}  // namespace csm::flow
