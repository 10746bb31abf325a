// The three levels of a step on a batch of cells.
#pragma once

#include "csm/fem/cell_batch.h"
#include "csm/flow/energy.h"

namespace csm::flow {

inline Lanes mix(const dln::Weights& weights, const Lanes& a, const Lanes& b, const Lanes& c) {
  return weights[0] * a + weights[1] * b + weights[2] * c;
}
template <class T, std::size_t size>
inline std::array<T, size> mix(const dln::Weights& weights, const std::array<T, size>& a,
                               const std::array<T, size>& b, const std::array<T, size>& c) {
  std::array<T, size> result;
  for (std::size_t i = 0; i < size; ++i) result[i] = mix(weights, a[i], b[i], c[i]);
  return result;
}

/// A value or a gradient on the three levels.
template <class T>
struct Triple {
  T previous, current, next;

  T operator()(const dln::Weights& weights) const { return mix(weights, previous, current, next); }
  Lanes squared(const dln::Weights& weights) const {
    const T combined = (*this)(weights);
    return contract(combined, combined);
  }
  Lanes g_norm(double theta) const {
    return (1 + theta) / 4 * contract(next, next) + (1 - theta) / 4 * contract(current, current);
  }
  /// The change of the squared G-norm, written as (a - b)(a + b) so that short steps lose no digits.
  Lanes g_change(double theta) const {
    return (1 + theta) / 4 * contract((*this)({0, -1, 1}), (*this)({0, 1, 1})) +
           (1 - theta) / 4 * contract((*this)({-1, 1, 0}), (*this)({1, 1, 0}));
  }
};

template <int dim>
struct LevelBatch {
  LevelBatch(const fem::CellBatch<dim>& cells, const Levels& levels)
      : cells(cells),
        nodal{cells.gather(*levels.fields[0]), cells.gather(*levels.fields[1]),
              cells.gather(*levels.fields[2])} {}

  Triple<LaneVector<dim>> values(int q) const {
    return {cells.value(nodal[0], q), cells.value(nodal[1], q), cells.value(nodal[2], q)};
  }
  Triple<LaneMatrix<dim>> gradients(int q) const {
    return {cells.gradient(nodal[0], q), cells.gradient(nodal[1], q), cells.gradient(nodal[2], q)};
  }

  const fem::CellBatch<dim>& cells;
  std::array<typename fem::CellBatch<dim>::Nodal, 3> nodal;
};

/// The closure's terms of the budget at a point.
struct ModelDissipation {
  Lanes eddy, correction;
  Lanes sum() const { return eddy + correction; }
};

template <class Gradient>
inline ModelDissipation model_dissipation(const Model& model, int batch, const dln::Coefficients& step,
                                          const Triple<Gradient>& gradients, const Lanes& eddy_viscosity) {
  const Gradient beta = gradients(step.beta);
  return {eddy_viscosity * contract(model.strain(beta), beta),
          model.dispersion[batch] * contract(gradients(step.alpha), beta) * (1 / step.average_step)};
}

inline std::array<Lanes, 1> curl(const LaneMatrix<2>& g) { return {g[1][0] - g[0][1]}; }
inline std::array<Lanes, 3> curl(const LaneMatrix<3>& g) {
  return {g[2][1] - g[1][2], g[0][2] - g[2][0], g[1][0] - g[0][1]};
}

}  // namespace csm::flow
