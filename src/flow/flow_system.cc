#include "csm/flow/flow_system.h"

#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {

FlowSystem::FlowSystem(const Model& model, const cases::Case& flow, const input::Settings& settings)
    : model_(model),
      flow_(flow),
      settings_(settings),
      forcing_(model, flow.force),
      jacobian_(model),
      corrector_(model, jacobian_, settings.solver),
      predictor_(model.space),
      pressure_history_(model.space.mesh.pressures.size()),
      state_(model.space.size(), 0),
      pressure_(model.space.mesh.pressures.size(), 0) {}

Vector FlowSystem::interpolate(const std::function<Point(const Point&)>& field) const {
  const fem::Space& space = model_.space;
  Vector values(space.velocity_size());
  parallel::together([&] {
    for (std::size_t node = 0; node < space.node_positions.size(); ++node)
      std::copy_n(field(space.node_positions[node]).begin(), space.dim, &values[space.dim * node]);
  });
  return values;
}

void FlowSystem::seed_exact_pressure(double time) {
  const fem::Space& space = model_.space;
  Vector full(space.size(), 0);
  double* pressure = full.data() + space.velocity_size();
  parallel::together([&] {
    for (int node = 0; node < space.mesh.nodes.size(); ++node)
      if (const int index = space.mesh.node_pressure[node]; index >= 0)
        pressure[index] =
            flow_.exact->amplitude(time) * flow_.exact->shape(space.node_positions[node], time, 0).pressure;
  });
  const double mean = model_.boundary.enclosed() ? space.mean_pressure(full) : 0;
  for (std::size_t i = 0; i < pressure_.size(); ++i) pressure_[i] = pressure[i] - mean;
  pressure_history_.add(time, pressure_.data(), 0);
}

Vector FlowSystem::initial_velocity(double time, Vector given) {
  using input::InitialType;
  const fem::Space& space = model_.space;
  const input::InitialSettings& initial = settings_.initial;
  const Vector zero(space.velocity_size(), 0);
  if (initial.type == InitialType::exact)
    given = interpolate([&](const Point& x) {
      return flow_.exact->amplitude(time) * flow_.exact->shape(x, time, 0).velocity;
    });
  if (initial.type == InitialType::expression)
    given = interpolate([&](const Point& x) { return initial.velocity(x, time); });
  if (initial.type == InitialType::rest || initial.type == InitialType::stokes) given = zero;
  if (initial.type == InitialType::exact && flow_.exact->has_pressure) seed_exact_pressure(time);

  const input::SolverSettings& solver = settings_.solver;
  Equation equation{1, 0, 0};  // the L2 projection
  load_ = zero;
  if (initial.type == InitialType::stokes) {
    equation = {0, initial.stokes_viscosity, model_.grad_div};
    load_ = forcing_.at(time);
  } else {
    add_inertia(model_, 1, false, given, load_);
  }
  Vector state = given;
  state.resize(space.size(), 0);
  model_.boundary.impose(state, time, 1, zero);
  // Any divergence left here would ring through the post-filter, so the tolerance is tighter than a step's.
  Corrector corrector(model_, jacobian_, solver);
  if (!corrector.solve(equation, load_, load_, std::min(solver.tolerance, 1e-10), state))
    throw RunError("the initial state could not be computed: " + corrector.failure());
  if (initial.type == InitialType::stokes)
    pressure_.assign(state.begin() + space.velocity_size(), state.end());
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

bool FlowSystem::solve(const dln::Stage<Vector>& stage, Vector& velocity) {
  const PhaseTimer timer("vector_updates");
  const Equation equation{stage.sigma, model_.viscosity, model_.grad_div, &stage.predicted, implicit()};
  const Vector& force = forcing_.at(stage.time);
  load_ = force;
  add_inertia(model_, stage.sigma, true, stage.old, load_);
  if (stage.is_estimate) {
    Vector state = state_;
    std::ranges::copy(stage.predicted, state.begin());
    jacobian_.linearise(equation);
    // A few per cent would do, but at a tight tolerance the steps should not depend on the solver's history.
    const double reduction = std::min(0.02, 2e5 * settings_.solver.tolerance);
    const bool solved = corrector_.improve(equation, load_, reduction, state);
    std::copy_n(state.begin(), velocity.size(), velocity.begin());
    return solved;
  }
  if (!predictor_.predict(stage.time, state_))
    std::ranges::copy(pressure_history_.newest(), std::ranges::copy(stage.predicted, state_.begin()).out);
  model_.boundary.impose(state_, stage.end_time, stage.end_weight, stage.offset);
  if (model_.boundary.enclosed()) {
    const double mean = model_.space.mean_pressure(state_);
    for (std::size_t i = velocity.size(); i < state_.size(); ++i) state_[i] -= mean;
  }
  if (!corrector_.solve(equation, load_, force, tolerance(stage), state_)) return false;
  std::copy_n(state_.begin(), velocity.size(), velocity.begin());
  if (!settings_.output.forces_on.empty()) nodal_forces_ = corrector_.imbalance();
  trial_ = {stage.time, stage.end_time, model_.space.velocity_dot(force, state_), corrector_.boundary_power(),
            implicit() ? static_cast<int>(corrector_.residuals().size()) - 1 : 1};
  return true;
}

void FlowSystem::accept() {
  predictor_.add(trial_.time, state_);
  pressure_history_.add(trial_.time, state_.data() + model_.space.velocity_size(),
                        trial_.end_time - trial_.time);
  pressure_history_.extrapolate(trial_.end_time, pressure_);
}

void FlowSystem::serialize(Archive& archive) {
  pressure_history_.serialize(archive);
  archive.pressure("pressure", pressure_);
}

}  // namespace csm::flow
