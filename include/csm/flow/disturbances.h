// A backward Euler step of the small disturbances of a steady flow.
#pragma once

#include <span>

#include "csm/flow/linear_response.h"

namespace csm::flow {

/// A disturbance is this rank's own velocities and, on the root, then p_c of each outlet with a compliance.
/// That is scaled so that its square, like a velocity's, is an energy over a node's mass. Every call is
/// collective, and may throw LinearResponse::SolverFailure.
class Disturbances {
 public:
  /// The step is of size 1 / steady.sigma.
  Disturbances(const Model& model, Jacobian& jacobian, linear::Solver& solver, Equation steady,
               bool holds_mean);

  int compliances() const { return static_cast<int>(compliant_.size()); }
  /// One without any pattern, which is the same on any ranks.
  Vector noise() const;
  /// The two may be the same.
  void operator()(std::span<const double> from, std::span<double> to);

 private:
  const Model& model_;
  double sigma_;
  std::size_t velocities_;
  std::vector<std::pair<std::size_t, double>> compliant_;  ///< each such outlet, with its scale
  LinearResponse response_;
};

}  // namespace csm::flow
