#include "csm/flow/flow_system.h"

#include "csm/flow/buoyancy.h"
#include "csm/flow/residual.h"
#include "csm/flow/wall_friction.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {

FlowSystem::FlowSystem(const Model& model, const cases::Case& flow, const input::Settings& settings)
    : model_(model),
      flow_(flow),
      settings_(settings),
      forcing_(model, flow, !settings.output.forces_on.empty()),
      jacobian_(model),
      solver_(jacobian_, linear::make_ladder(model.space.mesh, settings.solver,
                                             settings.time.steady ? linear::Problems::steady_search
                                                                  : linear::Problems::time_steps)),
      corrector_(model, jacobian_, solver_, settings.solver.newton_iterations),
      predictor_(model.space, model.space.dim),
      pressure_history_(model.space.mesh.pressures.size()),
      grad_div_(model, settings.model.grad_div),
      windkessels_(model, settings.time.steady),
      state_(model.space.size(), 0),
      pressure_(model.space.mesh.pressures.size(), 0) {
  if (model.boundary.modelled()) wall_model_.emplace(model);
  if (settings.model.van_driest) damping_.emplace(model, wall_faces(model, settings.time.end_time));
  if (!settings.flow.bulk_velocity.empty()) bulk_.emplace(model, settings.flow.bulk_velocity);
}

void FlowSystem::seed_pressure(const Vector& pressure, double time) {
  pressure_ = pressure;
  pressure_history_.add(time, pressure_.data(), 0);
}

void FlowSystem::seed_bulk_force(const Point& force) {
  if (bulk_) bulk_->expect(force);
}

Equation FlowSystem::with_resistances(Equation equation, double time) const {
  equation.dragged = model_.drag ? &state_ : nullptr;
  equation.time = time;
  equation.impedances = windkessels_.stage().impedances();
  return equation;
}

Equation FlowSystem::with_buoyancy(Equation equation) const {
  equation.carried = model_.buoyancy ? carried_ : nullptr;
  return equation;
}

Equation FlowSystem::step_equation(const dln::Stage<Vector>& stage, const Request& request) const {
  return with_buoyancy(with_resistances(
      {stage.sigma, model_.viscosity, grad_div_.weight(), &stage.predicted, request.implicit}, stage.time));
}

StoppingRule FlowSystem::stopping_rule(const dln::Stage<Vector>& stage, const Request& request) const {
  const double tolerance = settings_.solver.tolerance;
  // A wall model's coefficients stir up the solver's error in each step, which would never pass for steady.
  if (settings_.time.steady) return StoppingRule::steady(wall_model_ ? tolerance / 100 : tolerance);
  if (stage.is_estimate) return StoppingRule::estimate(tolerance);
  if (request.accuracy == Accuracy::local) return StoppingRule::local();
  // A rough solve has no margin for the miss of a bulk velocity, which goes into chi as any error does.
  if (request.accuracy == Accuracy::rough)
    return StoppingRule::rough(tolerance, bulk_ ? BulkForce::allowed_miss : 1);
  if (request.accuracy == Accuracy::exact) return StoppingRule::exact(tolerance);
  StoppingRule rule = StoppingRule::full(tolerance);
  // The estimate of the local error must not be drowned by the solver's own error.
  if (const dln::ControlSettings& control = settings_.time.control; control.rule == dln::Rule::local_error)
    rule.of_velocity = std::min(tolerance, 0.01 * control.tolerance / stage.sigma);
  return rule;
}

/// EMAC's pressure unknown is the physical pressure less |w|^2 / 2.
void FlowSystem::add_kinetic_pressure(double sign, double* pressure) const {
  const mesh::LocalMesh& mesh = model_.space.mesh;
  for (int node = 0; node < mesh.nodes.size() && model_.emac; ++node)
    if (const Point w = fem::node_value(state_, mesh.dim, node); mesh.node_pressure[node] >= 0)
      pressure[mesh.node_pressure[node]] += sign * dot(w, w) / 2;
}

/// Whether the inertia, the friction and these resistances of the state are no more than the solver's error
/// in balancing the loads.
bool FlowSystem::at_rest(double sigma, const Loads& loads, Vector resistances) const {
  const fem::Space& space = model_.space;
  const double rate = sigma + model_.viscosity / std::pow(space.mean_width(), 2);
  double forces =
      rate * space.volume / space.mesh.nodes.global_size * std::sqrt(space.velocity_dot(state_, state_));
  model_.boundary.project(resistances);
  forces += std::sqrt(space.velocity_dot(resistances, resistances));
  return forces <= noise_share() * loads.driving_size + loads.rounding();
}

/// The damping needs the shear of the modelled walls.
void FlowSystem::follow_walls(const Vector& velocity, double time) {
  if (wall_model_) wall_model_->follow(velocity, time);
  if (damping_) damping_->update(velocity);
}

/// The pressure of the state is the part beyond the resting pressure.
void FlowSystem::guess(const dln::Stage<Vector>& stage, const Loads& loads) {
  // Steps that grow as fast as those toward a steady state are beyond extrapolation.
  if (!settings_.time.steady && predictor_.predict(stage.time, stage.sigma, state_)) return;
  const auto pressure = std::ranges::copy(stage.predicted, state_.begin()).out;
  if (pressure_history_.empty())
    std::fill(pressure, state_.end(), 0);
  else
    std::ranges::transform(pressure_history_.newest(), loads.resting_pressure, pressure, std::minus<>());
  add_kinetic_pressure(-1, state_.data() + model_.space.velocity_size());
}

/// As it is written: with the resting pressure, and in a closed domain of zero mean.
Vector FlowSystem::physical_pressure() const {
  Vector pressure(state_.begin() + model_.space.velocity_size(), state_.end());
  add_multiple(pressure, 1, loads().resting_pressure);
  add_kinetic_pressure(1, pressure.data());
  if (model_.emac && model_.boundary.enclosed()) model_.space.remove_mean_pressure(pressure);
  return pressure;
}

/// The imbalance is that of the state. Its pressure lacks the resting one, whose push is among the held
/// loads, and under EMAC has a level of its own.
void FlowSystem::find_nodal_forces(const Vector& imbalance) {
  const auto velocities = model_.space.velocity_size();
  Vector whole = state_;
  std::ranges::copy(physical_pressure(), whole.begin() + velocities);
  add_kinetic_pressure(-1, whole.data() + velocities);
  nodal_forces_ = imbalance;
  add_multiple(nodal_forces_, 1, loads().held);
  if (model_.emac && model_.boundary.enclosed()) {
    Vector level(whole.size(), 0);
    for (std::size_t i = velocities; i < level.size(); ++i)
      level[i] = whole[i] - state_[i] - loads().resting_pressure[i - velocities];
    subtract_operator(model_, {}, level, nodal_forces_);
  }
  add_slip_pressure(model_, 1, whole, nodal_forces_);
}

/// A field that does not act on the flow follows it once, after the solve.
void FlowSystem::carry_along(const dln::Stage<Vector>& stage, const Request& request, const Vector& state) {
  if (carried_ == nullptr || model_.buoyancy) return;
  Equation equation = step_equation(stage, request);
  if (!request.implicit) equation.eddy_viscosity = &corrector_.eddy_viscosity();
  carried_->follow(equation, state, stopping_rule(stage, request));
}

Trial FlowSystem::estimate(const dln::Stage<Vector>& stage, Vector& velocity, const Request& request) {
  if (bulk_) model_.space.add_uniform_load(bulk_->force(), load_);
  Vector state = state_;
  std::ranges::copy(stage.predicted, state.begin());
  const Equation equation = step_equation(stage, request);
  const Solution solution =
      corrector_.solve({equation, load_, load_, stage.predicted, stopping_rule(stage, request)}, state);
  if (solution.failure.empty()) carry_along(stage, request, state);
  std::copy_n(state.begin(), velocity.size(), velocity.begin());
  return {.failure = solution.failure, .solver_failed = solution.solver_failed};
}

/// From the state to the solution, under the force that holds the bulk velocity if there is one. Counts its
/// linear problems in `solves`.
Solution FlowSystem::correct(const dln::Stage<Vector>& stage, const Request& request, int& solves) {
  const Task task{step_equation(stage, request), load_, driving_, stage.predicted,
                  stopping_rule(stage, request)};
  const auto solve_once = [&] {
    Solution solution = corrector_.solve(task, state_);
    solves += request.implicit || model_.drag.nonlinear() || model_.buoyancy ? solution.corrections() : 1;
    return solution;
  };
  if (!bulk_) return solve_once();
  return bulk_->hold(corrector_, task.equation, bulk_->mean(stage.old),
                     stage.end_weight * bulk_->velocity(stage.end_time) + bulk_->mean(stage.offset),
                     {&load_, &driving_}, state_, solve_once);
}

Trial FlowSystem::solve(const dln::Stage<Vector>& stage, Vector& velocity, const Request& request) {
  try {
    return solve_stage(stage, velocity, request);
  } catch (const linear::SolverFailure&) {
    return {.failure = "the linear solver stalled on the scalar", .solver_failed = true};
  } catch (
      const InputError& error) {  // a shorter step may not reach a scalar for which the force has no value
    if (!model_.buoyancy) throw;
    return {.failure = error.what()};
  }
}

Trial FlowSystem::solve_stage(const dln::Stage<Vector>& stage, Vector& velocity, const Request& request) {
  const PhaseTimer timer("vector_updates");
  const fem::Space& space = model_.space;
  time_ = stage.time;
  windkessels_.pose(stage.coefficients);
  const Loads& loads = forcing_.at(stage.time, windkessels_.known_pressures());
  load_ = driving_ = loads.driving;
  load_.resize(space.size(), 0);
  add_inertia(model_, stage.sigma, true, stage.old, load_);
  // It is the new level that must be free of divergence, so that the errors of earlier solves do not live on.
  add_continuity(model_, stage.offset, load_);
  if (!stage.is_estimate) follow_walls(stage.predicted, stage.time);
  add_sliding_load(model_, model_.viscosity, load_);
  if (stage.is_estimate) return estimate(stage, velocity, request);
  if (!request.again) guess(stage, loads);
  const auto impose = [&] {
    model_.boundary.impose(state_, stage.end_time, stage.end_weight, stage.offset,
                           {stage.sigma, model_.viscosity, &stage.old});
  };
  impose();
  if (model_.boundary.enclosed()) space.remove_mean_pressure(state_);

  int solves = 0;
  grad_div_.follow(stage.predicted, model_.buoyancy ? carried_->stratification(stage.predicted).speed : 0);
  Solution solution = correct(stage, request, solves);
  // Waves that are much faster than the step flip from level to level, and leave w_beta nearly at rest.
  if (!solution.failure.empty() && !solution.solver_failed && model_.buoyancy && !settings_.time.steady &&
      !bulk_) {
    std::ranges::fill(state_, 0);
    impose();
    solution = correct(stage, request, solves);
  }
  // From rest, only the step itself shows the speed.
  if (solution.failure.empty() && grad_div_.suitable() == 0 && !settings_.model.grad_div && !bulk_) {
    grad_div_.follow(state_);
    if (grad_div_.suitable() > 0) solution = correct(stage, request, solves);
  }
  if (!solution.failure.empty())
    return {.failure = solution.failure, .solver_failed = solution.solver_failed};
  std::copy_n(state_.begin(), velocity.size(), velocity.begin());
  if (!settings_.output.forces_on.empty()) find_nodal_forces(corrector_.imbalance());
  windkessels_.follow(state_);
  carry_along(stage, request, state_);
  return measure(stage, request, solution, solves);
}

Trial FlowSystem::measure(const dln::Stage<Vector>& stage, const Request& request, const Solution& solution,
                          int solves) const {
  const fem::Space& space = model_.space;
  const Loads& loads = forcing_.last();
  Vector resistances(space.velocity_size(), 0);
  Vector lift = resistances;
  const Equation equation = step_equation(stage, request);
  double drag = subtract_resistances(model_, equation, state_, resistances).drag,
         lifting = add_buoyancy(model_, equation, state_, lift);
  parallel::sum_each(drag, lifting);
  // The resting pressure only passes work between the body force and the boundary, and none if that is
  // sealed.
  const bool sealed = model_.boundary.enclosed() && !model_.boundary.moving();
  const double passed =
      sealed ? 0 : space.velocity_dot(loads.driving, state_) - space.velocity_dot(loads.body, state_);
  return {.implicit = request.implicit,
          .time = stage.time,
          .end_time = stage.end_time,
          .sigma = stage.sigma,
          .power_input = space.velocity_dot(driving_, state_) - passed + lifting,
          .boundary_power = solution.boundary_power + passed + windkessels_.known_power(),
          .drag_dissipation = drag,
          .outlet_dissipation = windkessels_.power(),
          .nonlinear_iterations = solves,
          .grad_div = grad_div_.weight(),
          .suitable_grad_div = grad_div_.suitable(),
          .at_rest = solution.only_rounding || at_rest(stage.sigma, loads, std::move(resistances)),
          .least_drag = jacobian_.scales().least_drag,
          .bulk_force = bulk_ ? bulk_->force() : Point{}};
}

void FlowSystem::accept(const Trial& trial) {
  windkessels_.accept();
  if (bulk_) bulk_->accept(!settings_.time.steady);
  if (!settings_.time.steady) predictor_.add(trial.time, trial.sigma, state_);
  pressure_ = physical_pressure();
  pressure_history_.add(trial.time, pressure_.data(), trial.end_time - trial.time);
  pressure_history_.extrapolate(trial.end_time, pressure_);
}

Stability FlowSystem::test_stability(const Budget& budget) {
  if (jacobian_.is_adjoint()) solver_.discard_factors();
  return flow::test_stability(model_, jacobian_, solver_, settings_, steady_equation(), budget);
}

LinearResponse FlowSystem::adjoint(double sigma, double tolerance) {
  Equation equation = steady_equation();
  equation.sigma = sigma;
  equation.adjoint = true;
  equation.carried = carried_;  // a passive one too, for the values that are its own
  solver_.discard_factors();
  return {model_, jacobian_, solver_, equation, bulk_.has_value(), tolerance};
}

LinearResponse FlowSystem::upstream(double sigma, double tolerance) {
  Vector reversed(state_.size(), 0);
  add_multiple(reversed, -1, state_);
  solver_.discard_factors();
  const Equation equation{sigma, model_.viscosity, grad_div_.weight(), &reversed};
  return {model_, jacobian_, solver_, equation, bulk_.has_value(), tolerance};
}

Vector FlowSystem::steady_residual() {
  Vector residual = driving_;
  residual.resize(model_.space.size(), 0);
  add_sliding_load(model_, model_.viscosity, residual);
  subtract_operator(model_, steady_equation(), state_, residual);
  find_nodal_forces(residual);
  model_.boundary.project(residual);
  jacobian_.remove_leak(residual);
  return residual;
}

void FlowSystem::serialize(Archive& archive) {
  pressure_history_.serialize(archive);
  grad_div_.serialize(archive);
  if (bulk_) bulk_->serialize(archive);
  windkessels_.serialize(archive);
  archive.pressure("pressure", pressure_);
}

}  // namespace csm::flow
