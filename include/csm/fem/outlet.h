// A boundary whose pressure answers to the volume that leaves through it.
#pragma once

#include <vector>

#include "csm/fem/space.h"
#include "csm/input/settings.h"
#include "csm/support/parallel.h"

namespace csm::fem {

/// The vector b for which b . v = <v, n> over the boundary, on this rank's own nodes.
struct Outlet {
  /// This rank's part of b . velocity.
  template <class Number>
  double rate(int dim, const Number* velocity) const {
    double sum = 0;
    for (const auto& [node, normal] : normals)
      for (int c = 0; c < dim; ++c) sum += normal[c] * velocity[dim * node + c];
    return sum;
  }
  /// load -= pressure b.
  void press(int dim, double pressure, Vector& load) const {
    for (const auto& [node, normal] : normals)
      for (int c = 0; c < dim; ++c) load[dim * node + c] -= pressure * normal[c];
  }

  int condition;
  input::Windkessel given;
  std::vector<std::pair<int, Point>>
      normals{};  ///< for each node once, its shape function times n, integrated
};

/// The volume that leaves through each in unit time. Collective.
template <class Number>
Vector leaving_rates(const std::vector<Outlet>& outlets, int dim, const Number* velocity) {
  Vector rates(outlets.size());
  for (std::size_t k = 0; k < rates.size(); ++k) rates[k] = outlets[k].rate(dim, velocity);
  if (!rates.empty()) parallel::sum_in_place(rates);
  return rates;
}

}  // namespace csm::fem
