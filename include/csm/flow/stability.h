// Whether a steady flow would last. Long backward Euler steps converge to unstable states as well.
#pragma once

#include "csm/flow/budget.h"
#include "csm/flow/jacobian.h"
#include "csm/linear/solver.h"
#include "csm/support/archive.h"

namespace csm::flow {

/// From the rightmost eigenvalue, growth_rate + 2 pi i frequency, of the equations of small disturbances.
struct Stability {
  enum class Verdict { not_tested, stable, unstable };

  Verdict verdict = Verdict::not_tested;
  double growth_rate = 0, frequency = 0;
  bool converged = false;     ///< as in linear::Eigenvalue
  std::string obstacle = {};  ///< why a test that was tried gave no verdict

  void serialize(Archive& archive);
};

/// Of the flow `steady.convecting`, which has that budget. The solver is the Jacobian's. Collective.
Stability test_stability(const Model& model, Jacobian& jacobian, linear::Solver& solver,
                         const input::Settings& settings, Equation steady, const Budget& budget);

}  // namespace csm::flow
