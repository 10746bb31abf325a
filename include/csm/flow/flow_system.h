// The flow as the DLN integrator sees it: one backward Euler solve, and an inner product.
#pragma once

#include "csm/dln/integrator.h"
#include "csm/flow/corrector.h"
#include "csm/flow/extrapolation.h"
#include "csm/flow/forcing.h"

namespace csm::flow {

/// The integrator's vectors are velocities; the pressure stays here. Every call is collective.
class FlowSystem {
 public:
  using Vector = fem::Vector;

  FlowSystem(const Model& model, const cases::Case& flow, const input::Settings& settings);

  /// The initial velocity, discretely divergence-free. `given` is read for Type = checkpoint only.
  Vector initial_velocity(double time, Vector given);

  bool solve(const dln::Stage<Vector>& stage, Vector& velocity);
  double inner_product(const Vector& a, const Vector& b) const { return model_.space.mass_product(a, b); }
  /// The last solve has become part of the solution.
  void accept();

  /// What the last solve, estimates aside, has shown.
  struct Trial {
    double time = 0, end_time = 0;
    double power_input = 0, boundary_power = 0;
    int nonlinear_iterations = 0;
  };
  const Trial& trial() const { return trial_; }
  /// The force of the fluid on each constrained node, at t_beta.
  const Vector& nodal_forces() const { return nodal_forces_; }
  /// At the newest accepted level.
  const Vector& pressure() const { return pressure_; }
  const Vector& beta_pressure() const { return pressure_history_.newest(); }
  const Corrector& corrector() const { return corrector_; }
  bool implicit() const { return settings_.time.scheme == input::Scheme::fully_implicit; }

  void serialize(Archive& archive);

 private:
  Vector interpolate(const std::function<Point(const Point&)>& field) const;
  void seed_exact_pressure(double time);
  double tolerance(const dln::Stage<Vector>& stage) const;

  const Model& model_;
  const cases::Case& flow_;
  const input::Settings& settings_;
  Forcing forcing_;
  Jacobian jacobian_;
  Corrector corrector_;
  Predictor predictor_;
  PressureHistory pressure_history_;
  Trial trial_;
  Vector state_, load_, nodal_forces_, pressure_;
};

using Integrator = dln::Integrator<FlowSystem>;

}  // namespace csm::flow
