// A backward Euler step of the equations that small disturbances of a steady flow obey.
#pragma once

#include "csm/flow/jacobian.h"
#include "csm/linear/solver.h"

namespace csm::flow {

/// Every call is collective, and throws SolverFailure if no method converges.
class DisturbanceStep {
 public:
  struct SolverFailure {};

  /// Linearises `steady`, whose sigma is one over the step. With `holds_mean`, as under a bulk velocity,
  /// disturbances have no mean along the periods.
  DisturbanceStep(const Model& model, Jacobian& jacobian, linear::Solver& solver, const Equation& steady,
                  bool holds_mean);

  /// From one velocity to the next.
  Vector operator()(const Vector& velocity);

 private:
  /// The response to a uniform force, scaled to a unit mean along `direction`. It has none along earlier
  /// ones.
  struct Push {
    Point direction;
    Vector response;
  };

  Vector solve(Vector load);
  double error_size(const Vector& residual) const;
  void hold_mean(Vector& velocity) const;

  const Model& model_;
  Jacobian& jacobian_;
  linear::Solver& solver_;
  double sigma_;
  Vector row_weights_;
  std::vector<Push> pushes_;
};

}  // namespace csm::flow
