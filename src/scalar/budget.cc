#include "csm/scalar/budget.h"

#include "csm/fem/cell_batch.h"
#include "csm/fem/scalar_field.h"
#include "csm/flow/buoyancy.h"
#include "csm/flow/level_batch.h"
#include "csm/scalar/fluxes.h"
#include "csm/support/dot.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::scalar {
namespace {

/// A spread of less than so many times the rounding error shows nothing.
constexpr double least_spread = 1000;
/// Nor does one below this share of the range that the scalar has had.
constexpr double least_share = 1e-8;
/// No term of the budget counts for less than so many times its rounding error.
constexpr double least_term = 1e6;

/// The integrals of the levels, each less its mean.
enum Integral {
  newest,            // the square of level n+1
  fourth_power,      // of that
  middle,            // the square of level n
  newer_growth,      // from the square of level n to that of level n+1
  older_growth,      // the same one level before
  flips,             // the square of the second difference, less that of the central one
  lambda_level,      // the square of the lambda-level
  gradient_squared,  // of the beta-level
  eddy_loss,
  wall_layer_loss,
  n_integrals
};

template <int dim>
std::array<double, n_integrals> integrate_levels(const State& state, const std::array<Vector, 3>& levels,
                                                 const dln::Coefficients& step) {
  using Cells = fem::CellBatch<dim>;
  const Model& model = state.model;
  std::array<Lanes, n_integrals> sums{};
  for (int b = 0; b < model.space.owned_batches; ++b) {
    const Cells cells(model.space, b);
    const std::array nodal{cells.gather_scalar(levels[0]), cells.gather_scalar(levels[1]),
                           cells.gather_scalar(levels[2])};
    const auto beta = flow::mix(step.beta, nodal[0], nodal[1], nodal[2]);
    for (int q = 0; q < Cells::n_points; ++q) {
      const Lanes weight = cells.weight(q), previous = cells.value(nodal[0], q),
                  current = cells.value(nodal[1], q), next = cells.value(nodal[2], q),
                  lambda = flow::mix(step.lambda, previous, current, next);
      const LaneVector<dim> gradient = cells.gradient(beta, q);
      const Lanes steepness = weight * contract(gradient, gradient);
      sums[newest] += weight * next * next;
      sums[fourth_power] += weight * next * next * next * next;
      sums[middle] += weight * current * current;
      sums[newer_growth] += weight * (next - current) * (next + current);
      sums[older_growth] += weight * (current - previous) * (current + previous);
      sums[flips] -= 4 * weight * (next - current) * (current - previous);
      sums[lambda_level] += weight * lambda * lambda;
      sums[gradient_squared] += steepness;
      sums[eddy_loss] += steepness * state.equation.eddy_viscosity[b * Cells::n_points + q];
      sums[wall_layer_loss] += steepness * wall_layer_diffusivity(model, b);
    }
  }
  std::array<double, n_integrals> totals{};
  std::ranges::transform(sums, totals.begin(), total);
  parallel::sum_in_place(totals);
  return totals;
}

/// Adds the extremes of the new level, and the bounds of its data.
void find_extremes(const Transport& transport, const Vector& next, Budget& budget) {
  const Model& model = transport.state().model;
  Bounds extremes, given = transport.supply().bounds;
  for (int node = 0; node < model.space.mesh.nodes.owned; ++node) extremes.include(next[node]);
  for (const int node : model.fixed_nodes) given.include(next[node]);
  extremes = extremes.over_ranks();
  budget.minimum = extremes.low;
  budget.maximum = extremes.high;
  budget.bounds = given.over_ranks();
}

double buoyancy_power(const State& state, double mean) {
  const flow::Model& flow = state.model.flow;
  if (!flow.buoyancy) return 0;
  return flow.space.velocity_dot(flow::buoyancy_load(flow, state.time, state.s, Vector(state.s.size(), mean)),
                                 state.equation.velocity);
}

}  // namespace

Budget measure_budget(const Transport& transport, const Integrator& integrator, double theta, double range) {
  const PhaseTimer timer("scalar_budget");
  const State state = transport.state();
  const Model& model = state.model;
  const dln::Coefficients& step = integrator.coefficients();

  std::array levels{integrator.previous(), integrator.current(), integrator.next()};
  double mean = 0, beta_mean = 0;
  for (std::size_t level = 0; level < levels.size(); ++level) {
    mean = fem::scalar_mean(model.space, levels[level]);
    beta_mean += step.beta[level] * mean;
    levels[level] = fem::shifted(std::move(levels[level]), -mean);
  }
  const auto sums =
      with_dimension(model.space.dim, [&](auto d) { return integrate_levels<d>(state, levels, step); });
  Crossing crossing = measure_crossing(transport, beta_mean);

  Budget budget{
      .mean = mean,
      .variance = sums[newest] / 2,
      .model_variance = dln::Coefficients(theta, 1, 1).g_norm_squared(sums[newest], sums[middle]),
      .dissipation = model.diffusivity * sums[gradient_squared],
      .eddy_dissipation = sums[eddy_loss] / model.turbulent_prandtl,
      .wall_dissipation = sums[wall_layer_loss] + crossing.wall_dissipation,
      .numerical_dissipation = sums[lambda_level] / step.average_step,
      .source_input = parallel::sum(sum_over<double>(
          model.space.mesh.nodes.owned,
          [&](std::size_t node) { return transport.supply().source[node] * (state.s[node] - beta_mean); })),
      .boundary_input = crossing.variance_input,
      .buoyancy_power = buoyancy_power(state, beta_mean),
      .fluxes = std::move(crossing.fluxes),
      .excess_fluxes = std::move(crossing.excess_fluxes),
      .flips = sums[flips],
      .spread = sums[newest] > 0 ? std::sqrt(sums[fourth_power] / sums[newest]) : 0};
  find_extremes(transport, integrator.next(), budget);
  budget.uniform = budget.spread <= std::max(least_spread * transport.rounding(), least_share * range);
  if (budget.uniform) return budget;

  double imbalance = 0;
  budget.largest_term =
      least_term * transport.rounding() * std::sqrt(sums[newest] * model.space.volume) / step.average_step;
  for (const double term : {step.g_norm_squared(sums[newer_growth], sums[older_growth]) / step.average_step,
                            budget.numerical_dissipation, budget.dissipation, budget.eddy_dissipation,
                            budget.wall_dissipation, -budget.source_input, -budget.boundary_input}) {
    imbalance += term;
    budget.largest_term = std::max(budget.largest_term, std::abs(term));
  }
  if (budget.largest_term > 0) budget.residual = imbalance / budget.largest_term;
  if (const double diffused = budget.dissipation + budget.wall_dissipation; diffused > 0)
    budget.chi = budget.numerical_dissipation / diffused;
  return budget;
}

}  // namespace csm::scalar
