#include "csm/flow/flow_system.h"

#include "csm/flow/fourier.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {

constexpr const char* bulk_failure = "no uniform force gives Flow/Bulk velocity";

FlowSystem::FlowSystem(const Model& model, const cases::Case& flow, const input::Settings& settings)
    : model_(model),
      flow_(flow),
      settings_(settings),
      forcing_(model, flow, !settings.output.forces_on.empty()),
      jacobian_(model),
      corrector_(model, jacobian_, settings.solver),
      predictor_(model.space),
      pressure_history_(model.space.mesh.pressures.size()),
      grad_div_scale_(model.space),
      implicit_(settings.time.scheme == input::Scheme::fully_implicit),
      state_(model.space.size(), 0),
      pressure_(model.space.mesh.pressures.size(), 0) {
  if (settings.model.van_driest) damping_.emplace(model, wall_faces(model, settings.time.end_time));
  if (settings.flow.bulk_velocity)
    bulk_.emplace(model, *settings.flow.bulk_velocity, 5 * settings.solver.tolerance);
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

void FlowSystem::seed_pressure(const input::Expression& exact, double time) {
  const fem::Space& space = model_.space;
  Vector full(space.size(), 0);
  double* pressure = full.data() + space.velocity_size();
  parallel::together([&] {
    for (int node = 0; node < space.mesh.nodes.size(); ++node)
      if (const int index = space.mesh.node_pressure[node]; index >= 0)
        pressure[index] = exact(space.node_positions[node], time)[0];
  });
  if (model_.boundary.enclosed()) space.remove_mean_pressure(full);
  std::copy_n(pressure, pressure_.size(), pressure_.begin());
  pressure_history_.add(time, pressure_.data(), 0);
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
    if (!flow_.exact->pressure.empty()) seed_pressure(flow_.exact->pressure, time);
  }
  if (initial.type == InitialType::expression) given = interpolate(initial.velocity, time);
  if (initial.type == InitialType::random)
    given = random_velocity(space, initial.spectrum, initial.seed, initial.development_time);
  if (initial.type == InitialType::rest || initial.type == InitialType::stokes) given = zero;

  const input::SolverSettings& solver = settings_.solver;
  Equation equation{1, 0, 0};  // the L2 projection
  load_ = zero;
  if (initial.type == InitialType::stokes) {
    const Loads& loads = forcing_.at(time);
    load_ = loads.driving;
    pressure_ = loads.resting_pressure;
    equation = {.viscosity = stokes_viscosity(loads), .grad_div = settings_.model.grad_div.value_or(0)};
  } else {
    add_inertia(model_, 1, false, given, load_);
  }
  Vector state = given;
  state.resize(space.size(), 0);
  model_.boundary.impose(state, time, 1, zero);
  // Any divergence left here would ring through the post-filter, so the tolerance is tighter than a step's.
  Corrector corrector(model_, jacobian_, solver);
  const auto solve_once = [&] {
    return corrector.solve(equation, load_, load_, std::min(solver.tolerance, 1e-10), state);
  };
  if (!(bulk_ ? bulk_->hold(equation, bulk_->mean(given), bulk_->velocity(), {&load_}, state, solve_once)
              : solve_once()))
    throw RunError("the initial state could not be computed: " +
                   (corrector.failure().empty() ? bulk_failure : corrector.failure()));
  if (damping_) damping_->update(state);
  if (initial.type == InitialType::stokes)
    add_multiple(pressure_, 1, {state.begin() + space.velocity_size(), state.end()});
  jacobian_.shrink();
  state.resize(space.velocity_size());
  return state;
}

/// The error estimate must not be drowned by the solver's own error.
double FlowSystem::tolerance(const dln::Stage<Vector>& stage) const {
  const dln::ControlSettings& control = settings_.time.control;
  if (control.rule != dln::Rule::local_error) return settings_.solver.tolerance;
  return std::min(settings_.solver.tolerance, std::max(0.01 * control.tolerance / stage.sigma, 1e-13));
}

/// EMAC's pressure unknown is the physical pressure less |w|^2 / 2.
void FlowSystem::add_kinetic_pressure(double sign, double* pressure) const {
  const mesh::LocalMesh& mesh = model_.space.mesh;
  for (int node = 0; node < mesh.nodes.size() && model_.emac; ++node)
    if (const Point w = fem::node_value(state_, mesh.dim, node); mesh.node_pressure[node] >= 0)
      pressure[mesh.node_pressure[node]] += sign * dot(w, w) / 2;
}

/// Whether the inertia and the friction of the state are no more than the solver's error in balancing the
/// loads.
bool FlowSystem::at_rest(double sigma, const Loads& loads) const {
  const fem::Space& space = model_.space;
  const double rate = sigma + model_.viscosity / std::pow(space.mean_width(), 2);
  const double forces =
      rate * space.volume / space.mesh.nodes.global_size * std::sqrt(space.velocity_dot(state_, state_));
  return forces <= noise_share() * loads.driving_size + loads.rounding();
}

/// The pressure of the state is the part beyond the resting pressure.
void FlowSystem::guess(const dln::Stage<Vector>& stage, const Loads& loads) {
  // Steps that grow as fast as those toward a steady state are beyond extrapolation.
  if (!std::exchange(go_on_, false) &&
      (settings_.time.steady || !predictor_.predict(stage.time, stage.sigma, state_))) {
    const auto pressure = std::ranges::copy(stage.predicted, state_.begin()).out;
    if (pressure_history_.empty())
      std::fill(pressure, state_.end(), 0);
    else
      std::ranges::transform(pressure_history_.newest(), loads.resting_pressure, pressure, std::minus<>());
    add_kinetic_pressure(-1, state_.data() + model_.space.velocity_size());
  }
  model_.boundary.impose(state_, stage.end_time, stage.end_weight, stage.offset);
  if (model_.boundary.enclosed()) model_.space.remove_mean_pressure(state_);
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
void FlowSystem::find_nodal_forces() {
  const auto velocities = model_.space.velocity_size();
  Vector whole = state_;
  std::ranges::copy(physical_pressure(), whole.begin() + velocities);
  add_kinetic_pressure(-1, whole.data() + velocities);
  nodal_forces_ = corrector_.imbalance();
  add_multiple(nodal_forces_, 1, loads().held);
  if (model_.emac && model_.boundary.enclosed()) {
    Vector level(whole.size(), 0);
    for (std::size_t i = velocities; i < level.size(); ++i)
      level[i] = whole[i] - state_[i] - loads().resting_pressure[i - velocities];
    subtract_operator(model_, {}, level, nodal_forces_);
  }
  add_slip_pressure(model_, 1, whole, nodal_forces_);
}

bool FlowSystem::estimate(const dln::Stage<Vector>& stage, Vector& velocity) {
  if (bulk_) bulk_->add(bulk_->force(), load_);
  Vector state = state_;
  std::ranges::copy(stage.predicted, state.begin());
  // A few per cent would do, but at a tight tolerance the steps should not depend on the solver's history.
  const double reduction = std::min(0.02, 2e5 * settings_.solver.tolerance);
  const bool solved = corrector_.improve(
      {stage.sigma, model_.viscosity, trial_.grad_div, &stage.predicted, implicit_}, load_, reduction, state);
  std::copy_n(state.begin(), velocity.size(), velocity.begin());
  return solved;
}

bool FlowSystem::solve(const dln::Stage<Vector>& stage, Vector& velocity) {
  const PhaseTimer timer("vector_updates");
  const fem::Space& space = model_.space;
  const Loads& loads = forcing_.at(stage.time);
  load_.assign(space.velocity_size(), 0);
  add_inertia(model_, stage.sigma, true, stage.old, load_);
  const double inertia = std::sqrt(space.velocity_dot(load_, load_));
  add_multiple(load_, 1, loads.driving);
  failure_.clear();
  if (stage.is_estimate) return estimate(stage, velocity);
  if (damping_) damping_->update(stage.predicted);

  guess(stage, loads);
  const double enough = std::exchange(enough_, 0);
  int solves = 0;
  double suitable = grad_div_scale_(stage.predicted);
  Equation equation{stage.sigma, model_.viscosity, settings_.model.grad_div.value_or(suitable),
                    &stage.predicted, implicit_};
  if (bulk_) driving_ = loads.driving;
  const Vector& driving = bulk_ ? driving_ : loads.driving;
  bool solved = false;
  const auto solve_once = [&] {
    solved = corrector_.solve(equation, load_, driving, tolerance(stage), state_, enough);
    solves += implicit_ ? static_cast<int>(corrector_.residuals().size()) - 1 : 1;
    return solved;
  };
  if (bulk_ && !bulk_->hold(equation, bulk_->mean(stage.old),
                            stage.end_weight * bulk_->velocity() + bulk_->mean(stage.offset),
                            {&load_, &driving_}, state_, solve_once)) {
    if (solved) failure_ = bulk_failure;
    return false;
  }
  if (!bulk_ && !solve_once()) return false;
  if (suitable == 0 && !settings_.model.grad_div &&
      !bulk_) {  // from rest, only the step itself shows the speed
    equation.grad_div = suitable = grad_div_scale_(state_);
    if (suitable > 0 && !solve_once()) return false;
  }
  std::copy_n(state_.begin(), velocity.size(), velocity.begin());
  if (!settings_.output.forces_on.empty()) find_nodal_forces();
  // The resting pressure only passes work between the body force and the boundary, and none if that is
  // sealed.
  const bool sealed = model_.boundary.enclosed() && !model_.boundary.moving();
  const double passed =
      sealed ? 0 : space.velocity_dot(loads.driving, state_) - space.velocity_dot(loads.body, state_);
  trial_ = {stage.time,
            stage.end_time,
            stage.sigma,
            space.velocity_dot(driving, state_) - passed,
            corrector_.boundary_power() + passed,
            solves,
            equation.grad_div,
            suitable,
            at_rest(stage.sigma, loads),
            bulk_ ? bulk_->force() : Point{},
            corrector_.residual() / inertia};
  return true;
}

void FlowSystem::accept() {
  if (bulk_) bulk_->accept();
  if (!settings_.time.steady) predictor_.add(trial_.time, trial_.sigma, state_);
  pressure_ = physical_pressure();
  pressure_history_.add(trial_.time, pressure_.data(), trial_.end_time - trial_.time);
  pressure_history_.extrapolate(trial_.end_time, pressure_);
}

Stability FlowSystem::test_stability(const Budget& budget) {
  return flow::test_stability(model_, jacobian_, corrector_.solver(), settings_,
                              {0, model_.viscosity, trial_.grad_div, &state_, true}, budget);
}

void FlowSystem::serialize(Archive& archive) {
  corrector_.release_scratch();  // the room for a checkpoint's copies
  pressure_history_.serialize(archive);
  if (bulk_) bulk_->serialize(archive);
  archive.pressure("pressure", pressure_);
}

}  // namespace csm::flow
