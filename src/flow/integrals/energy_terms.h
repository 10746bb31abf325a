// The terms of the energy budget, each from its definition in docs/method.md.
#pragma once

#include "step_point.h"

namespace csm::flow::integrals {

template <class Sum>
struct EnergyTerms {
  Pairs<Sum> values, gradients, dispersed;
  Sum strain_power, eddy_dissipation, divergence_squared, curl_squared;
  Sum penalised_divergence;  ///< its square, times Lagged::grad_div
  Sum wall_layer_power;      ///< the strain power, times Lagged::wall_layer
  Sum backscattering;        ///< the volume in which the local model dissipation is negative

  template <int dim>
  void add(const StepPoint<dim>& p) {
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i)
      for (int j = 0; j <= i; ++j) {
        const Lanes product = p.weight * contract(*p.gradients[i], *p.gradients[j]);
        values[pair(i, j)] += p.weight * contract(*p.values[i], *p.values[j]);
        gradients[pair(i, j)] += product;
        dispersed[pair(i, j)] += p.dispersion * product;
      }
    const Lanes loss = p.e().eddy_viscosity * p.strain_power,
                correction =
                    p.dispersion * contract(*p.gradients[1], *p.gradients[0]) * (1 / p.step.average_step);
    strain_power += p.weight * p.strain_power;
    wall_layer_power += p.weight * p.wall_layer * p.strain_power;
    eddy_dissipation += p.weight * loss;
    const Lanes divergence = p.weight * p.beta.divergence * p.beta.divergence;
    divergence_squared += divergence;
    penalised_divergence += p.grad_div * divergence;
    curl_squared += p.weight * p.next_curl_squared;
    backscattering += loss + correction < 0 ? p.weight : Lanes{};
  }
};

/// `theta` is the run's, which the first step does not use.
inline Budget find_budget(const EnergyTerms<double>& sums, const Norms& norms, const Model& model,
                          const Trial& trial, double wall_friction, double theta) {
  const auto& [step, values, gradients, dispersed, stream] = norms;
  const double csm = sums.dispersed[pair(0, 1)] / step.average_step;
  Budget budget{.kinetic_energy = values.squared({0, 0, 1}) / 2,
                .model_energy = values.g_norm(theta) + dispersed.g_norm(theta),
                .viscous_dissipation = model.viscosity * sums.strain_power,
                .eddy_dissipation = sums.eddy_dissipation,
                .csm_dissipation = csm,
                .model_dissipation = sums.eddy_dissipation + csm,
                .numerical_dissipation =
                    (values.squared(step.lambda) + dispersed.squared(step.lambda)) / step.average_step,
                .graddiv_dissipation = trial.grad_div * sums.penalised_divergence,
                .wall_dissipation = model.viscosity * sums.wall_layer_power + wall_friction,
                .drag_dissipation = trial.drag_dissipation,
                .outlet_dissipation = trial.outlet_dissipation,
                .power_input = trial.power_input,
                .boundary_power = trial.boundary_power,
                .enstrophy = sums.curl_squared / 2,
                .backscatter_fraction = sums.backscattering / model.space.volume,
                .divergence = std::sqrt(sums.divergence_squared)};
  const double energy_change =
      (values.g_change(step.theta) + dispersed.g_change(step.theta)) / step.average_step;
  double largest = 0;
  for (const double term :
       {energy_change, budget.numerical_dissipation, budget.viscous_dissipation, budget.eddy_dissipation,
        budget.graddiv_dissipation, budget.wall_dissipation, budget.drag_dissipation,
        budget.outlet_dissipation, -budget.power_input, -budget.boundary_power}) {
    budget.imbalance += term;
    largest = std::max(largest, std::abs(term));
  }
  budget.budget_residual = ratio(budget.imbalance, largest);
  // In a rigid motion both dissipations are rounding errors, on whose ratio no controller should act.
  constexpr double rounding_energy = 1e-26;
  if (budget.numerical_dissipation * step.average_step > rounding_energy * budget.kinetic_energy)
    budget.chi = ratio(budget.numerical_dissipation, budget.viscous_dissipation + budget.wall_dissipation);
  return budget;
}

/// A signal of size a that flips has a second difference 4 a and no central one; at a period of four steps
/// the two are equal.
inline double find_alternation(const EnergyTerms<double>& sums, const Norms& norms) {
  const double growth = norms.step.step / norms.step.previous_step;
  const double flips = norms.gradients.squared({2 * growth / (1 + growth), -2, 2 / (1 + growth)}),
               drift = norms.gradients.squared({-1, 0, 1});
  return std::sqrt(ratio(std::max(flips - drift, 0.0), 16 * sums.strain_power + flips));
}

}  // namespace csm::flow::integrals
