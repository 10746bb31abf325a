#include "csm/flow/linear_response.h"

#include "csm/support/parallel.h"

namespace csm::flow {
namespace {

/// One over each row's response to a unit velocity, by inertia, drag and friction in the cells around it;
/// zero on ghosts. Without them a far field's large cells would be all that the norm of a residual sees.
Vector find_row_weights(const Model& model, const Equation& equation, const Vector& drag) {
  const fem::Space& space = model.space;
  Vector sums(space.size(), 0), weights = sums;
  for (int cell = 0; cell < space.mesh.coupled_cells; ++cell) {
    const auto [batch, lane] = space.batch_of(cell);
    const double volume = space.batch_volume[batch][lane], width = mesh::brick_edge(space.dim, volume);
    const double response =
        volume * (equation.sigma + (drag.empty() ? 0 : drag[cell]) + equation.viscosity / (width * width));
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

LinearResponse::LinearResponse(const Model& model, Jacobian& jacobian, linear::Solver& solver,
                               const Equation& steady, bool holds_mean, double tolerance)
    : model_(model), jacobian_(jacobian), solver_(solver), tolerance_(tolerance) {
  const fem::Space& space = model.space;
  jacobian.linearise(steady);
  row_weights_ = find_row_weights(model, steady, jacobian.drag_rates());
  solver.norm().renew();
  if (!holds_mean) return;
  for (const Point& period : space.periods) {
    Vector load(space.size(), 0);
    space.add_uniform_load(period, load);
    auto [state, taken] = (*this)(std::move(load));
    const double mean = dot(period, space.mean(state));
    for (double& value : state) value /= mean;
    pushes_.push_back({period, (1 / mean) * (period - taken), std::move(state)});
  }
}

double LinearResponse::error_size(const Vector& residual) const {
  double sum = 0;
  for (std::size_t i = 0; i < residual.size(); ++i) sum += std::pow(row_weights_[i] * residual[i], 2);
  return std::sqrt(parallel::sum(sum));
}

/// By iterative refinement, since the solver works in single precision.
Vector LinearResponse::solve(Vector load) {
  constexpr double margin = 0.5, level_share = 1e-6;
  constexpr int most_corrections = 50;
  const fem::Space& space = model_.space;
  model_.boundary.project(load);
  jacobian_.remove_leak(load);
  Vector state(space.size(), 0), correction = state;
  linear::Residual residual{load};
  double error = error_size(residual.rows), target = tolerance_ * error;
  const auto improve = [&](const Vector& change) {
    add_multiple(state, 1, change);
    residual.rows = load;
    jacobian_.subtract_product(state, residual.rows);
    error = error_size(residual.rows);
  };
  solver_.begin();
  // A load on the outlets may only raise the level of the pressure, which is no measure of the response.
  if (const std::optional<Vector> change = solver_.settle_outlets(load)) {
    improve(*change);
    target = std::max(tolerance_ * error, level_share * target);
  }
  for (int corrections = 0; !(error <= target); ++corrections) {
    jacobian_.scale_continuity(residual.rows);
    solver_.norm().measure(residual);
    if (corrections == most_corrections ||
        !solver_.correct(residual, correction, {margin * target / error * residual.error}))
      throw SolverFailure();
    model_.boundary.project(correction);
    space.update_ghosts(correction);
    improve(correction);
  }
  return state;
}

Matrix LinearResponse::mean_stiffness() const {
  Matrix stiffness{}, left = model_.space.along_periods;  // takes a change to what no push has made yet
  for (const auto& [direction, force, state] : pushes_) {
    const Point share = direction * left;
    stiffness = stiffness + outer(force, share);
    left = left - outer(model_.space.mean(state), share);
  }
  return stiffness;
}

Response LinearResponse::operator()(Vector load) {
  Response response{solve(std::move(load))};
  for (const auto& [direction, force, state] : pushes_) {
    const double mean = dot(direction, model_.space.mean(response.state));
    add_multiple(response.state, -mean, state);
    response.taken = response.taken + mean * force;
  }
  return response;
}

}  // namespace csm::flow
