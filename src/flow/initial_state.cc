// The part of FlowSystem that finds the state from which a run starts, or goes on after a change of mesh.
#include "csm/flow/flow_system.h"
#include "csm/flow/fourier.h"
#include "csm/flow/residual.h"
#include "csm/flow/wall_friction.h"
#include "csm/support/parallel.h"

namespace csm::flow {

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

void FlowSystem::start_outlets(const Vector& velocity, Archive header) {
  // Only the Stokes start divides its flow as the outlets do. From any other, full compliances would give a
  // jolt.
  windkessels_.start(settings_.initial.type == input::InitialType::stokes ? velocity
                                                                          : Vector(velocity.size(), 0));
  header.restoring = true;
  windkessels_.serialize(header);
}

/// With no force and no grad-div term it scales the pressure alone, which should then be the fluid's own. So
/// it should where it competes with a resistance.
double FlowSystem::stokes_viscosity(const Loads& loads) const {
  const bool own = settings_.entry("Initial condition/Stokes viscosity").is_default && model_.viscosity > 0 &&
                   (model_.resisted() || (!settings_.model.grad_div && !loads.drives()));
  return own ? model_.viscosity : settings_.initial.stokes_viscosity;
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
    // The outlets must divide the flow as they will in the fluid itself.
    for (double& impedance : equation.impedances)
      impedance *= model_.viscosity > 0 ? equation.viscosity / model_.viscosity : 1;
    if (wall_model_) wall_model_->slide(time);
    add_sliding_load(model_, equation.viscosity, load_);
  } else {
    add_inertia(model_, 1, false, given, load_);
  }
  Vector state = solve_start(equation, given, time);
  if (initial.type == InitialType::stokes)
    add_multiple(pressure_, 1, {state.begin() + space.velocity_size(), state.end()});
  if (initial.type == InitialType::rest && model_.resisted() && space.velocity_dot(state, state) > 0)
    state = relaxed_impulse(time);
  state.resize(space.velocity_size());
  return state;
}

/// The boundary sets a fluid at rest moving at once, through solid drags and past stiff outlets. The first
/// steps would ring with what these undo in no time. With P(k) the end of an inviscid backward Euler step
/// from rest, 2 P(k) - P(2 k) has lost that, and differs from the impulse by O(k^2) in all that is slow.
Vector FlowSystem::relaxed_impulse(double time) {
  constexpr double share_of_first_step = 0.25;
  const double length = share_of_first_step * dln::Controller(settings_.time.control).propose(HUGE_VAL);
  const Vector zero(model_.space.velocity_size(), 0);
  Vector sum(model_.space.size(), 0);
  windkessels_.start(zero);
  for (const auto& [steps, weight] : {std::pair{1, 2}, {2, -1}}) {
    const auto step = dln::Coefficients::backward_euler(steps * length);
    windkessels_.pose(step);
    load_ = forcing_.at(time + length, windkessels_.known_pressures()).driving;
    add_multiple(sum, weight,
                 solve_start(with_resistances({.sigma = step.sigma()}, time + length), zero, time));
  }
  follow_walls(sum, time);
  return sum;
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

}  // namespace csm::flow
