#include "csm/flow/disturbance_step.h"

#include "csm/flow/residual.h"
#include "csm/support/parallel.h"

namespace csm::flow {
namespace {

/// One over each row's response to a unit velocity, by inertia and friction in the cells around it; zero on
/// ghosts. Without them a far field's large cells would be all that the norm of a residual sees.
Vector find_row_weights(const Model& model, const Equation& equation) {
  const fem::Space& space = model.space;
  Vector sums(space.size(), 0), weights = sums;
  for (int cell = 0; cell < space.mesh.coupled_cells; ++cell) {
    const auto [batch, lane] = space.batch_of(cell);
    const double volume = space.batch_volume[batch][lane], width = mesh::brick_edge(space.dim, volume);
    const double response = volume * (equation.sigma + equation.viscosity / (width * width));
    for (int i = 0; i < mesh::points_per_cell(space.dim); ++i)
      for (int c = 0; c < space.dim; ++c) sums[space.dim * space.mesh.node(cell, i) + c] += response;
    for (int i = 0; i <= space.dim; ++i) sums[space.pressure_index(cell, i)] += volume / width;
  }
  for (int i = 0; i < space.dim * space.mesh.nodes.owned; ++i) weights[i] = 1 / sums[i];
  for (int i = space.velocity_size(), end = i + space.mesh.pressures.owned; i < end; ++i)
    weights[i] = 1 / sums[i];
  return weights;
}

}  // namespace

DisturbanceStep::DisturbanceStep(const Model& model, Jacobian& jacobian, linear::Solver& solver,
                                 const Equation& steady, bool holds_mean)
    : model_(model),
      jacobian_(jacobian),
      solver_(solver),
      sigma_(steady.sigma),
      row_weights_(find_row_weights(model, steady)) {
  const fem::Space& space = model.space;
  jacobian.linearise(steady);
  solver.norm().renew();
  if (!holds_mean) return;
  for (const Point& period : space.periods) {
    Vector load(space.size(), 0);
    space.add_uniform_load(period, load);
    Vector response = solve(std::move(load));
    hold_mean(response);
    const double mean = dot(period, space.mean(response));
    for (double& value : response) value /= mean;
    pushes_.push_back({period, std::move(response)});
  }
}

void DisturbanceStep::hold_mean(Vector& velocity) const {
  for (const auto& [direction, response] : pushes_)
    add_multiple(velocity, -dot(direction, model_.space.mean(velocity)), response);
}

double DisturbanceStep::error_size(const Vector& residual) const {
  double sum = 0;
  for (std::size_t i = 0; i < residual.size(); ++i) sum += std::pow(row_weights_[i] * residual[i], 2);
  return std::sqrt(parallel::sum(sum));
}

/// By iterative refinement, since the solver works in single precision.
Vector DisturbanceStep::solve(Vector load) {
  constexpr double tolerance = 1e-5, margin = 0.5;
  constexpr int most_corrections = 50;
  const fem::Space& space = model_.space;
  model_.boundary.project(load);
  Vector state(space.size(), 0), correction = state;
  linear::Residual residual{load};
  double error = error_size(residual.rows);
  const double target = tolerance * error;
  solver_.begin();
  for (int corrections = 0; !(error <= target); ++corrections) {
    jacobian_.scale_continuity(residual.rows);
    solver_.norm().measure(residual);
    if (corrections == most_corrections ||
        !solver_.correct(residual, correction, {margin * target / error * residual.error}))
      throw SolverFailure();
    model_.boundary.project(correction);
    space.update_ghosts(correction);
    add_multiple(state, 1, correction);
    residual.rows = load;
    jacobian_.subtract_product(state, residual.rows);
    error = error_size(residual.rows);
  }
  state.resize(space.velocity_size());
  return state;
}

Vector DisturbanceStep::operator()(const Vector& velocity) {
  Vector load(model_.space.size(), 0);
  add_inertia(model_, sigma_, true, velocity, load);
  Vector next = solve(std::move(load));
  hold_mean(next);
  return next;
}

}  // namespace csm::flow
