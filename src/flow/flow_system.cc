#include "csm/flow/flow_system.h"

#include "csm/flow/fourier.h"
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
      predictor_(model.space),
      pressure_history_(model.space.mesh.pressures.size()),
      grad_div_(model, settings.model.grad_div),
      windkessels_(model, settings.time.steady),
      state_(model.space.size(), 0),
      pressure_(model.space.mesh.pressures.size(), 0) {
  if (model.boundary.modelled()) wall_model_.emplace(model);
  if (settings.model.van_driest) damping_.emplace(model, wall_faces(model, settings.time.end_time));
  if (!settings.flow.bulk_velocity.empty()) bulk_.emplace(model, settings.flow.bulk_velocity);
}

Vector FlowSystem::interpolate(const input::Expression& field, double time) const {
  const fem::Space& space = model_.space;
  Vector values(space.velocity_size());
  parallel::together([&] {
    for (std::size_t node = 0; node < space.node_positions.size(); ++node)
      std::copy_n(field(space.node_positions[node], time).begin(), space.dim, &values[space.dim * node]);
  });
  return values;
}

Vector FlowSystem::interpolate_pressure(const input::Expression& exact, double time) const {
  const fem::Space& space = model_.space;
  Vector pressure(space.mesh.pressures.size());
  parallel::together([&] {
    for (int node = 0; node < space.mesh.nodes.size(); ++node)
      if (const int index = space.mesh.node_pressure[node]; index >= 0)
        pressure[index] = exact(space.node_positions[node], time)[0];
  });
  if (model_.boundary.enclosed()) space.remove_mean_pressure(pressure);
  return pressure;
}

void FlowSystem::seed_pressure(const Vector& pressure, double time) {
  pressure_ = pressure;
  pressure_history_.add(time, pressure_.data(), 0);
}

void FlowSystem::seed_bulk_force(const Point& force) {
  if (bulk_) bulk_->expect(force);
}

void FlowSystem::start_outlets(const Vector& velocity, Archive header) {
  // Only the Stokes start divides its flow as the outlets do. From any other, full compliances would give a
  // jolt.
  windkessels_.start(settings_.initial.type == input::InitialType::stokes ? velocity
                                                                          : Vector(velocity.size(), 0));
  header.restoring = true;
  windkessels_.serialize(header);
}

Equation FlowSystem::with_resistances(Equation equation, double time) const {
  equation.dragged = model_.drag ? &state_ : nullptr;
  equation.time = time;
  equation.impedances = windkessels_.stage().impedances();
  return equation;
}

Equation FlowSystem::step_equation(const dln::Stage<Vector>& stage, const Request& request) const {
  return with_resistances(
      {stage.sigma, model_.viscosity, grad_div_.weight(), &stage.predicted, request.implicit}, stage.time);
}

/// With no force and no grad-div term it scales the pressure alone, which should then be the fluid's own.
double FlowSystem::stokes_viscosity(const Loads& loads) const {
  const bool free = settings_.entry("Initial condition/Stokes viscosity").is_default &&
                    !settings_.model.grad_div && model_.viscosity > 0 && !loads.drives();
  return free ? model_.viscosity : settings_.initial.stokes_viscosity;
}

Vector FlowSystem::initial_velocity(double time, Vector given) {
  using input::InitialType;
  const fem::Space& space = model_.space;
  const input::InitialSettings& initial = settings_.initial;
  const Vector zero(space.velocity_size(), 0);
  if (initial.type == InitialType::exact && flow_.exact) {
    given = interpolate(flow_.exact->velocity, time);
    if (!flow_.exact->pressure.empty())
      seed_pressure(interpolate_pressure(flow_.exact->pressure, time), time);
  }
  if (initial.type == InitialType::expression) given = interpolate(initial.velocity, time);
  if (initial.type == InitialType::random)
    given = random_velocity(space, initial.spectrum, initial.seed, initial.development_time);
  if (initial.type == InitialType::rest || initial.type == InitialType::stokes) given = zero;

  Equation equation{1, 0, 0};  // the L2 projection
  load_ = zero;
  if (initial.type == InitialType::stokes) {
    const Loads& loads = forcing_.at(time);
    load_ = loads.driving;
    pressure_ = loads.resting_pressure;
    equation = with_resistances(
        {.viscosity = stokes_viscosity(loads), .grad_div = settings_.model.grad_div.value_or(0)}, time);
    if (wall_model_) wall_model_->slide(time);
    add_sliding_load(model_, equation.viscosity, load_);
  } else if (initial.type == InitialType::rest && (model_.drag || !model_.boundary.outlets().empty())) {
    // What the boundary sets moving at once goes as these let it within a step. Else a stiff one would ring.
    const auto step =
        dln::Coefficients::backward_euler(dln::Controller(settings_.time.control).propose(HUGE_VAL));
    windkessels_.pose(step);
    equation = with_resistances({.sigma = step.sigma()}, time);
  } else {
    add_inertia(model_, 1, false, given, load_);
  }
  Vector state = solve_start(equation, given, time);
  if (initial.type == InitialType::stokes)
    add_multiple(pressure_, 1, {state.begin() + space.velocity_size(), state.end()});
  state.resize(space.velocity_size());
  return state;
}

Vector FlowSystem::project(const ForeignVelocity& foreign, double time) {
  const Vector zero(model_.space.velocity_size(), 0);
  load_ = foreign.load;
  Vector velocity = solve_start({.sigma = 1, .convecting = &zero}, foreign.at_nodes, time);
  velocity.resize(zero.size());
  // With no data to meet a projection gains no energy. Any gain is the error of integrating across the cells
  // of another mesh, and is taken back.
  const auto moves = [](const input::BoundarySettings& side) {
    return side.type->moves() && !side.at_rest();
  };
  if (bulk_ || std::ranges::any_of(flow_.boundaries, moves)) return velocity;
  if (const double energy = energy_of(model_, velocity); energy > foreign.energy)
    for (double& value : velocity) value *= std::sqrt(foreign.energy / energy);
  return velocity;
}

/// Under load_ and the boundary's values. Returns a full vector.
Vector FlowSystem::solve_start(const Equation& equation, const Vector& guess, double time) {
  const fem::Space& space = model_.space;
  const Vector zero(space.velocity_size(), 0);
  Vector state = guess;
  state.resize(space.size(), 0);
  model_.boundary.impose(state, time, 1, zero);
  // The steps may be of any length, and the first turns any divergence that is left here into a pressure.
  const Task task{equation, load_, load_, zero, StoppingRule::exact(settings_.solver.tolerance)};
  linear::Solver solver(jacobian_, linear::make_ladder(space.mesh, settings_.solver, equation.sigma == 0));
  Corrector corrector(model_, jacobian_, solver, settings_.solver.newton_iterations);
  const auto solve_once = [&] { return corrector.solve(task, state); };
  const Solution solution = bulk_ ? bulk_->hold(corrector, equation, bulk_->mean(guess),
                                                bulk_->velocity(time), {&load_}, state, solve_once)
                                  : solve_once();
  if (!solution.failure.empty())
    throw RunError("the initial state could not be computed: " + solution.failure +
                   (solution.solver_failed ? ". " + linear::stalled_cure(space.mesh, settings_) : ""));
  follow_walls(state, time);
  jacobian_.shrink();
  return state;
}

StoppingRule FlowSystem::stopping_rule(const dln::Stage<Vector>& stage, const Request& request) const {
  const double tolerance = settings_.solver.tolerance;
  // A wall model's coefficients stir up the solver's error in each step, which would never pass for steady.
  if (settings_.time.steady) return StoppingRule::steady(wall_model_ ? tolerance / 100 : tolerance);
  if (stage.is_estimate) return StoppingRule::estimate(tolerance);
  if (request.accuracy == Accuracy::local) return StoppingRule::local();
  if (request.accuracy == Accuracy::rough) return StoppingRule::rough(tolerance);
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

Trial FlowSystem::estimate(const dln::Stage<Vector>& stage, Vector& velocity, const Request& request) {
  if (bulk_) model_.space.add_uniform_load(bulk_->force(), load_);
  Vector state = state_;
  std::ranges::copy(stage.predicted, state.begin());
  const Equation equation = step_equation(stage, request);
  const Solution solution =
      corrector_.solve({equation, load_, load_, stage.predicted, stopping_rule(stage, request)}, state);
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
    solves += request.implicit || model_.drag.nonlinear() ? solution.corrections() : 1;
    return solution;
  };
  if (!bulk_) return solve_once();
  return bulk_->hold(corrector_, task.equation, bulk_->mean(stage.old),
                     stage.end_weight * bulk_->velocity(stage.end_time) + bulk_->mean(stage.offset),
                     {&load_, &driving_}, state_, solve_once);
}

Trial FlowSystem::solve(const dln::Stage<Vector>& stage, Vector& velocity, const Request& request) {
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
  model_.boundary.impose(state_, stage.end_time, stage.end_weight, stage.offset,
                         {stage.sigma, model_.viscosity, &stage.old});
  if (model_.boundary.enclosed()) space.remove_mean_pressure(state_);

  int solves = 0;
  grad_div_.follow(stage.predicted);
  Solution solution = correct(stage, request, solves);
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
  return measure(stage, request, solution, solves);
}

Trial FlowSystem::measure(const dln::Stage<Vector>& stage, const Request& request, const Solution& solution,
                          int solves) const {
  const fem::Space& space = model_.space;
  const Loads& loads = forcing_.last();
  Vector resistances(space.velocity_size(), 0);
  const double drag =
      parallel::sum(subtract_resistances(model_, step_equation(stage, request), state_, resistances).drag);
  // The resting pressure only passes work between the body force and the boundary, and none if that is
  // sealed.
  const bool sealed = model_.boundary.enclosed() && !model_.boundary.moving();
  const double passed =
      sealed ? 0 : space.velocity_dot(loads.driving, state_) - space.velocity_dot(loads.body, state_);
  return {.implicit = request.implicit,
          .time = stage.time,
          .end_time = stage.end_time,
          .sigma = stage.sigma,
          .power_input = space.velocity_dot(driving_, state_) - passed,
          .boundary_power = solution.boundary_power + passed + windkessels_.known_power(),
          .drag_dissipation = drag,
          .outlet_dissipation = windkessels_.power(),
          .nonlinear_iterations = solves,
          .grad_div = grad_div_.weight(),
          .suitable_grad_div = grad_div_.suitable(),
          .at_rest = at_rest(stage.sigma, loads, std::move(resistances)),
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
