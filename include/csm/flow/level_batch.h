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
};

template <int dim>
struct LevelBatch {
  LevelBatch(const fem::CellBatch<dim>& cells, const Levels& levels)
      : cells(cells),
        nodal{cells.gather(*levels.fields[0]), cells.gather(*levels.fields[1]),
              cells.gather(*levels.fields[2])} {}

  Triple<LaneMatrix<dim>> gradients(int q) const {
    return {cells.gradient(nodal[0], q), cells.gradient(nodal[1], q), cells.gradient(nodal[2], q)};
  }

  const fem::CellBatch<dim>& cells;
  std::array<typename fem::CellBatch<dim>::Nodal, 3> nodal;
};

inline std::array<Lanes, 1> curl(const LaneMatrix<2>& g) { return {g[1][0] - g[0][1]}; }
inline std::array<Lanes, 3> curl(const LaneMatrix<3>& g) {
  return {g[2][1] - g[1][2], g[0][2] - g[2][0], g[1][0] - g[0][1]};
}

}  // namespace csm::flow
