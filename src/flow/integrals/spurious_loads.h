// The force and the torque that the convective form exerts on the fluid.
#pragma once

#include "step_point.h"

namespace csm::flow::integrals {

/// -b(e, w, v) for the rigid motions v, less what is carried through the boundary.
template <class Sum>
struct SpuriousLoads {
  std::array<Sum, 3> force, torque;

  template <int dim>
  void add(const StepPoint<dim>& p) {
    const auto &e = p.e(), &w = p.beta;
    LaneVector<dim> push;
    for (int c = 0; c < dim; ++c) {
      push[c] = 0.5 * (p.model.emac ? e.divergence * w.value[c] - w.divergence * e.value[c]
                                    : e.divergence * w.value[c]);
      force[c] += p.weight * push[c];
    }
    for (int c = dim == 2 ? 2 : 0; c < 3; ++c) {
      const int a = (c + 1) % 3, b = (c + 2) % 3;
      torque[c] += p.weight *
                   (p.x[a] * push[b] - p.x[b] * push[a] + e.value[a] * w.value[b] - e.value[b] * w.value[a]);
    }
  }
};

}  // namespace csm::flow::integrals
