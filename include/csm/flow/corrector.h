// Solves an Equation by corrections: Newton's method, which for a linear equation is iterative refinement.
#pragma once

#include <string>

#include "csm/flow/jacobian.h"
#include "csm/flow/residual.h"
#include "csm/flow/stopping_rule.h"
#include "csm/linear/solver.h"

namespace csm::flow {

/// Residuals are computed in double precision, so the linear solver may work in single precision and the
/// tolerance is always checked against the true equation. Every call is collective.
class Corrector {
 public:
  Corrector(const Model& model, Jacobian& jacobian, const input::SolverSettings& settings);

  /// `state` is a full vector that holds a guess with the right boundary values. `load` is the right-hand
  /// side, of which `force` is the body force. Returns false, with failure() set, unless it converged.
  /// A rough solve ends as soon as the residual is `enough` times that of the guess.
  bool solve(Equation equation, const Vector& load, const Vector& force, double tolerance, Vector& state,
             double enough = 0);
  /// Reduces the residual by `reduction`, or as far as rounding allows. Likewise false if not.
  bool improve(Equation equation, const Vector& load, double reduction, Vector& state);

  /// Load less operator at the last state. At constrained nodes it is the force of the fluid on them.
  const Vector& imbalance() const { return imbalance_; }
  /// The norm of the residual, at the last state.
  double residual() const { return last_.residual; }
  /// The energy that enters through the boundary, at the last state.
  double boundary_power() const { return last_.boundary_power; }
  /// The relative residual of the last solve, at its start and after each correction.
  const std::vector<double>& residuals() const { return residuals_; }
  const std::string& failure() const { return failure_; }
  const linear::Solver& solver() const { return solver_; }
  linear::Solver& solver() { return solver_; }
  /// Frees the vectors that hold nothing between two solves.
  void release_scratch() { solver_.release_scratch(); }

 private:
  /// What one call works on.
  struct Task {
    Equation equation;
    const Vector &load, &force;
    Vector& state;
  };

  Task begin(Equation equation, const Vector& load, const Vector& force, Vector& state);
  double evaluate(const Task& task);
  double reaction_power(const Vector& state) const;
  double right_hand_side(const Task& task);
  void rescale(const Task& task, double target);
  bool advance(const Task& task, double reduction);
  bool search_line(const Task& task);
  bool fail(std::string cause);

  const Model& model_;
  const fem::Space& space_;
  Jacobian& jacobian_;
  linear::Solver solver_;
  int most_newton_iterations_;
  Vector imbalance_, residual_, correction_, saved_;
  std::vector<Lanes> eddy_viscosity_;
  Measures last_;
  std::vector<double> residuals_;
  std::string failure_;
};

}  // namespace csm::flow
