#include "csm/flow/fourier.h"

#include "csm/support/parallel.h"
#include "fourier_grid.h"

namespace csm::flow {
namespace {

using namespace fourier;

/// For each point of the grid: the sum of the velocity over the cells that hold it, then their number.
std::vector<double> sample(const fem::Space& space, const Grid& grid, const fem::Vector& velocity) {
  constexpr double slack = 1e-7;
  std::vector<double> sums(grid.size() * (space.dim + 1), 0);
  for (int cell = 0; cell < space.mesh.cell_numbering.owned; ++cell) {
    const mesh::Simplex simplex = space.mesh.simplex(cell);
    const Matrix to_reference = inverse_transpose(simplex.jacobian({}));
    Index first{}, last{};
    for (int d = 0; d < space.dim; ++d) {
      const auto [low, high] = std::ranges::minmax(std::span(simplex.points).first(space.dim + 1), {},
                                                   [d](const Point& x) { return x[d]; });
      first[d] = static_cast<int>(std::ceil(grid.coordinate(low, d) - slack));
      last[d] = static_cast<int>(std::floor(grid.coordinate(high, d) + slack));
    }
    for_each_index(first, last, [&](const Index& at) {
      Point x = grid.lower;
      for (int d = 0; d < space.dim; ++d) x[d] += grid.lengths[d] * at[d] / grid.counts[d];
      const mesh::Barycentric place = mesh::to_barycentric((x - simplex.points[0]) * to_reference);
      if (std::ranges::min(place) < -slack) return;
      double* sum = &sums[grid.place(at) * (space.dim + 1)];
      for (int i = 0; i < mesh::points_per_cell(space.dim); ++i)
        for (int c = 0; c < space.dim; ++c)
          sum[c] +=
              mesh::shape_value(space.dim, i, place) * velocity[space.dim * space.mesh.node(cell, i) + c];
      ++sum[space.dim];
    });
  }
  parallel::sum_in_place(sums);
  return sums;
}

}  // namespace

double shell_width(const fem::Space& space) { return two_pi / std::ranges::max(space.upper - space.lower); }

std::vector<double> energy_spectrum(const fem::Space& space, const fem::Vector& velocity) {
  const Grid grid(space);
  const std::vector<double> sums = sample(space, grid, velocity);
  std::vector<double> shells;
  Modes values(parallel::is_root() ? grid.size() : 0);
  const double width = shell_width(space);
  for (int c = 0; c < space.dim && parallel::is_root(); ++c) {
    for (std::size_t p = 0; p < values.size(); ++p)
      values[p] = sums[p * (space.dim + 1) + c] / std::max(sums[p * (space.dim + 1) + space.dim], 1.0) /
                  static_cast<double>(grid.size());
    grid.transform(values, FFTW_FORWARD);
    for (std::size_t p = 0; p < values.size(); ++p) {
      const auto shell = static_cast<std::size_t>(std::lround(norm(grid.wave(grid.mode(p))) / width));
      shells.resize(std::max(shells.size(), shell + 1), 0);
      shells[shell] += std::norm(values[p]) / 2 / width;
    }
  }
  return shells;
}

}  // namespace csm::flow
