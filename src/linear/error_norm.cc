#include "csm/linear/error_norm.h"

#include <limits>

#include "csm/support/dot.h"
#include "csm/support/parallel.h"

namespace csm::linear {

/// Friction acts across a thin cell, and convection mostly along it.
ErrorNorm::ErrorNorm(System& system)
    : system_(system),
      space_(system.pattern().space),
      pressure_(system),
      mass_(space_.mesh.nodes.owned, 0),
      transport_(mass_),
      stiffness_(mass_),
      diagonal_(space_.dim * mass_.size()),
      weights_(diagonal_) {
  const int n_nodes = mesh::points_per_cell(space_.dim);
  for (int cell = 0; cell < space_.mesh.coupled_cells; ++cell) {
    const auto [batch, lane] = space_.batch_of(cell);
    const double mass = space_.batch_volume[batch][lane] / n_nodes,
                 shortest = space_.batch_shortest_edge[batch][lane],
                 longest = space_.mesh.simplex(cell).longest_edge();
    for (int i = 0; i < n_nodes; ++i)
      if (const int node = space_.mesh.node(cell, i); node < space_.mesh.nodes.owned) {
        mass_[node] += mass;
        transport_[node] += mass / longest;
        stiffness_[node] += mass / (shortest * shortest);
      }
  }
}

/// M times the drag's rate beyond the least, at each owned node.
Vector ErrorNorm::excess_drag() const {
  const int n_nodes = mesh::points_per_cell(space_.dim);
  const Vector& rates = system_.drag_rates();
  Vector sums(mass_.size(), 0);
  for (int cell = 0; cell < space_.mesh.coupled_cells && !rates.empty(); ++cell) {
    const auto [batch, lane] = space_.batch_of(cell);
    for (int i = 0; i < n_nodes; ++i)
      if (const int node = space_.mesh.node(cell, i); node < space_.mesh.nodes.owned)
        sums[node] += space_.batch_volume[batch][lane] / n_nodes * (rates[cell] - scales_.least_drag);
  }
  return sums;
}

void ErrorNorm::renew() {
  constexpr double quadratic_stiffness = 30;  // a P2 shape function's, over M / h^2
  scales_ = system_.scales();
  pressure_.follow_drag();
  const Vector* e = system_.convecting();
  const Vector drag = excess_drag();
  const std::size_t count = mass_.size();
  with_dimension(space_.dim, [&](auto dim) {
    Vector d(count, 0);
    for (std::size_t node = 0; node < count && e != nullptr; ++node)
      for (int c = 0; c < dim; ++c) d[node] += (*e)[dim * node + c] * (*e)[dim * node + c];
    for (std::size_t node = 0; node < count; ++node)
      d[node] = (scales_.sigma + scales_.least_drag) * mass_[node] + std::sqrt(d[node]) * transport_[node] +
                scales_.viscosity * stiffness_[node];
    double total = sum_over<double>(count, [&](std::size_t node) { return d[node]; }),
           terms = sum_over<double>(count, [&](std::size_t node) {
             const double term = d[node] + quadratic_stiffness * scales_.diffusion * stiffness_[node];
             return term * (term / d[node]);
           });
    parallel::sum_each(total, terms);
    mean_ = total / space_.mesh.nodes.global_size;
    unit_ = 1 / (total * mean_);
    cancellation_ = std::sqrt(terms / total);
    for (std::size_t node = 0; node < count; ++node) {
      std::fill_n(&diagonal_[dim * node], dim, static_cast<float>(d[node] * (1 / mean_)));
      std::fill_n(&weights_[dim * node], dim, 1 / static_cast<float>((d[node] + drag[node]) * (1 / mean_)));
    }
  });
}

template <class Number>
double ErrorNorm::continuity_product(const Measured<Number>& measured,
                                     const std::vector<Number>& rows) const {
  const Number *a = measured.rows.data() + space_.velocity_size(), *b = rows.data() + space_.velocity_size();
  const Vector& diffusion = system_.diffusion_over_mass();
  const double sum = sum_over<double>(space_.mesh.pressures.owned, [&](std::size_t i) {
    return b[i] * (scales_.inertia * measured.potential[i] + diffusion[i] * a[i]);
  });
  return mean_ / (scales_.continuity * scales_.continuity) * sum;
}

template <class Number>
void ErrorNorm::measure(Measured<Number>& residual) {
  const Number* rows = residual.rows.data();
  pressure_.find_potential(rows + space_.velocity_size(), residual.potential);
  const double momentum =
      sum_over<Number>(weights_.size(), [&](std::size_t i) { return weights_[i] * rows[i] * rows[i]; });
  residual.error =
      std::sqrt(unit_ * std::abs(parallel::sum(momentum + continuity_product(residual, residual.rows))));
}

std::pair<double, double> ErrorNorm::sizes(const Vector& velocity, const Vector& other) const {
  const auto squared = [&](auto value) {
    return sum_over<double>(diagonal_.size(),
                            [&](std::size_t i) { return diagonal_[i] * value(i) * value(i); }) /
           space_.mesh.nodes.global_size;
  };
  double whole = squared([&](std::size_t i) { return velocity[i]; }),
         apart = squared([&](std::size_t i) { return velocity[i] - other[i]; });
  parallel::sum_each(whole, apart);
  return {std::sqrt(whole), std::sqrt(apart)};
}

double ErrorNorm::effect(const Vector& load) const {
  return std::sqrt(unit_ * parallel::sum(sum_over<double>(weights_.size(), [&](std::size_t i) {
                     return weights_[i] * load[i] * load[i];
                   })));
}

double ErrorNorm::rounding(double size, double effect) const {
  return 2 * std::numeric_limits<double>::epsilon() * std::hypot(cancellation_ * size, effect);
}

template void ErrorNorm::measure(Measured<float>&);
template void ErrorNorm::measure(Measured<double>&);
template double ErrorNorm::continuity_product(const Measured<float>&, const std::vector<float>&) const;
template double ErrorNorm::continuity_product(const Measured<double>&, const std::vector<double>&) const;

}  // namespace csm::linear
