// The size of the regular grids that Fourier series use on the box around a mesh.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "csm/support/point.h"

namespace csm::mesh {

/// A field is sampled twice as finely as the nodes are on average, to see what the elements do between them.
constexpr double sampling_fineness = 2;
/// The product of two series that end at the nodes' cut-off has no aliases there on a grid this fine.
constexpr double product_fineness = 1.5;

inline double node_spacing(int dim, double volume, double nodes) {
  return std::pow(volume / nodes, 1.0 / dim);
}

/// The points along each side of the box: an even number, about `fineness` to each `spacing`.
inline std::array<int, 3> grid_counts(int dim, const Point& lengths, double spacing, double fineness) {
  const long most = dim == 2 ? 4096 : 256;
  std::array<int, 3> counts{1, 1, 1};
  for (int d = 0; d < dim; ++d)
    counts[d] = static_cast<int>(std::clamp(2 * std::lround(fineness / 2 * lengths[d] / spacing), 4L, most));
  return counts;
}

}  // namespace csm::mesh
