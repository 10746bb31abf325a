// A regular grid on the box around the domain, and its Fourier modes.
#pragma once

#include <fftw3.h>

#include <complex>
#include <numbers>

#include "csm/fem/space.h"
#include "csm/mesh/regular_grid.h"

namespace csm::flow::fourier {

using Index = std::array<int, 3>;
using Modes = std::vector<std::complex<double>>;
constexpr double two_pi = 2 * std::numbers::pi;

/// Every rank may have one, but only the root holds values on it.
struct Grid {
  explicit Grid(const fem::Space& space, double fineness = mesh::sampling_fineness)
      : lower(space.lower),
        lengths(space.upper - space.lower),
        spacing(mesh::node_spacing(space.dim, space.volume, space.mesh.nodes.global_size)),
        counts(mesh::grid_counts(space.dim, lengths, spacing, fineness)) {
    if (space.dim == 2) lengths[2] = 1;
  }

  std::size_t size() const { return std::size_t(counts[0]) * counts[1] * counts[2]; }
  std::size_t place(const Index& at) const {
    std::size_t result = 0;
    for (int d = 0; d < 3; ++d) result = result * counts[d] + (at[d] % counts[d] + counts[d]) % counts[d];
    return result;
  }
  /// With the upper half of each axis counted as negative.
  Index mode(std::size_t place) const {
    Index at{};
    for (int d = 3; d-- > 0; place /= counts[d])
      at[d] = static_cast<int>((place + counts[d] / 2) % counts[d]) - counts[d] / 2;
    return at;
  }
  Point wave(const Index& at) const {
    return {two_pi * at[0] / lengths[0], two_pi * at[1] / lengths[1], two_pi * at[2] / lengths[2]};
  }
  double coordinate(const Point& x, int d) const { return (x[d] - lower[d]) / lengths[d] * counts[d]; }

  void transform(Modes& values, int direction) const {
    auto* data = reinterpret_cast<fftw_complex*>(values.data());
    fftw_plan plan = fftw_plan_dft(3, counts.data(), data, data, direction, FFTW_ESTIMATE);
    fftw_execute(plan);
    fftw_destroy_plan(plan);
  }

  Point lower, lengths;
  double spacing;  ///< of the nodes
  Index counts;
};

template <class Visit>
void for_each_index(const Index& first, const Index& last, const Visit& visit) {
  for (int i = first[0]; i <= last[0]; ++i)
    for (int j = first[1]; j <= last[1]; ++j)
      for (int k = first[2]; k <= last[2]; ++k) visit(Index{i, j, k});
}

}  // namespace csm::flow::fourier
