// Turns a closure's formula, written once for any kind of number, into its value and its derivative.
//
// A formula is a struct with
//   static Traits traits();
//   template <class Number, std::size_t dim> static Number rate(const Tensor<Number, dim>& gradient);
#pragma once

#include "csm/closures/closure.h"
#include "csm/closures/dual.h"

namespace csm::closures {

template <class Number, std::size_t dim>
using Tensor = std::array<std::array<Number, dim>, dim>;

/// a : a.
template <class Number, std::size_t dim>
Number squared(const Tensor<Number, dim>& a) {
  Number sum{};
  for (const auto& row : a)
    for (const Number& entry : row) sum = sum + entry * entry;
  return sum;
}

/// The sum of the squares of all 2 by 2 minors, which is the second invariant of g g^T and never negative.
template <class Number, std::size_t dim>
Number squared_minors(const Tensor<Number, dim>& g) {
  Number sum{};
  for (std::size_t i = 0; i < dim * (dim - 1) / 2; ++i)
    for (std::size_t j = 0; j < dim * (dim - 1) / 2; ++j) {
      const Number minor =
          g[i][j] * g[(i + 1) % dim][(j + 1) % dim] - g[i][(j + 1) % dim] * g[(i + 1) % dim][j];
      sum = sum + minor * minor;
    }
  return sum;
}

/// The defaults of a closure for large-eddy simulation with that published constant.
inline Traits large_eddy(const std::string& name, const std::string& constant) {
  return {.name = name,
          .defaults = {"Model/Cs=" + constant, "Model/Stress=symmetric", "Model/Filter width=volume"}};
}

template <class Formula, int dim>
[[gnu::flatten]] void evaluate(std::span<const LaneMatrix<dim>> gradients, Lanes* rates,
                               LaneMatrix<dim>* derivatives) {
  for (std::size_t q = 0; q < gradients.size(); ++q) {
    if (derivatives == nullptr) {
      rates[q] = Formula::rate(gradients[q]);
      continue;
    }
    Tensor<Dual<dim * dim>, dim> gradient;
    for (int c = 0; c < dim; ++c)
      for (int d = 0; d < dim; ++d) {
        gradient[c][d].value = gradients[q][c][d];
        gradient[c][d].slopes[c * dim + d] += 1;
      }
    const Dual<dim* dim> rate = Formula::rate(gradient);
    rates[q] = rate.value;
    for (int c = 0; c < dim; ++c)
      for (int d = 0; d < dim; ++d) derivatives[q][c][d] = rate.slopes[c * dim + d];
  }
}

template <class Formula>
Closure define() {
  return {Formula::traits(), {evaluate<Formula, 2>, evaluate<Formula, 3>}};
}

}  // namespace csm::closures
