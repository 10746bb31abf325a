// The flow as the DLN integrator sees it: one backward Euler solve.
#pragma once

#include "csm/dln/integrator.h"
#include "csm/flow/bulk_force.h"
#include "csm/flow/corrector.h"
#include "csm/flow/extrapolation.h"
#include "csm/flow/forcing.h"
#include "csm/flow/grad_div.h"
#include "csm/flow/stability.h"
#include "csm/flow/wall_damping.h"

namespace csm::flow {

/// The integrator's vectors are velocities; the pressure stays here. Every call is collective.
class FlowSystem {
 public:
  using Vector = fem::Vector;

  FlowSystem(const Model& model, const cases::Case& flow, const input::Settings& settings);

  /// The initial velocity, discretely divergence-free. `given` is read for Type = checkpoint only.
  Vector initial_velocity(double time, Vector given);

  /// Chooses the scheme of the solves that follow.
  void use_newton(bool implicit) { implicit_ = implicit; }
  /// The next solve starts from the last one's answer.
  void go_on() { go_on_ = true; }
  /// The next solve only reduces the residual of its first guess by this factor.
  void solve_roughly(double reduction) { enough_ = reduction; }
  bool solve(const dln::Stage<Vector>& stage, Vector& velocity);
  /// The last solve has become part of the solution.
  void accept();

  /// What the last solve, estimates aside, has shown.
  struct Trial {
    double time = 0, end_time = 0, sigma = 0;
    double power_input = 0, boundary_power = 0;
    int nonlinear_iterations = 0;
    double grad_div = 0, suitable_grad_div = 0;  ///< the weight in force, and what auto gives
    /// The solution carries nothing that stands out from the solver's error.
    bool at_rest = false;
    Point bulk_force{};
    /// The residual over the inertia of the earlier levels, which is about the velocity's relative error.
    double inexactness = 0;
  };
  const Trial& trial() const { return trial_; }
  /// Up to this share of a velocity or a load may be the solver's error. A very loose tolerance excuses no
  /// more.
  double noise_share() const { return std::clamp(100 * settings_.solver.tolerance, 1e-6, 1e-3); }
  const Loads& loads() const { return forcing_.last(); }
  /// The force of the fluid on each constrained node, at t_beta.
  const Vector& nodal_forces() const { return nodal_forces_; }
  /// At the newest accepted level.
  const Vector& pressure() const { return pressure_; }
  const Vector& beta_pressure() const { return pressure_history_.newest(); }
  /// Why the last solve failed.
  std::string failure() const { return failure_.empty() ? corrector_.failure() : failure_; }
  const Corrector& corrector() const { return corrector_; }
  bool implicit() const { return implicit_; }
  /// Of the last solution, taken as steady, whose budget this is.
  Stability test_stability(const Budget& budget);

  void serialize(Archive& archive);

 private:
  Vector interpolate(const input::Expression& field, double time) const;
  void seed_pressure(const input::Expression& exact, double time);
  double tolerance(const dln::Stage<Vector>& stage) const;
  double stokes_viscosity(const Loads& loads) const;
  bool at_rest(double sigma, const Loads& loads) const;
  void guess(const dln::Stage<Vector>& stage, const Loads& loads);
  Vector physical_pressure() const;
  void find_nodal_forces();
  bool estimate(const dln::Stage<Vector>& stage, Vector& velocity);
  void add_kinetic_pressure(double sign, double* pressure) const;

  const Model& model_;
  const cases::Case& flow_;
  const input::Settings& settings_;
  Forcing forcing_;
  Jacobian jacobian_;
  Corrector corrector_;
  Predictor predictor_;
  PressureHistory pressure_history_;
  GradDivScale grad_div_scale_;
  std::optional<WallDamping> damping_;
  std::optional<BulkForce> bulk_;
  std::string failure_;
  bool implicit_, go_on_ = false;
  double enough_ = 0;
  Trial trial_;
  Vector state_, load_, driving_, nodal_forces_, pressure_;
};

using Integrator = dln::Integrator<FlowSystem>;

}  // namespace csm::flow
