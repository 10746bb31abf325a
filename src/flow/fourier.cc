#include "csm/flow/fourier.h"

#include "csm/support/parallel.h"
#include "fourier_grid.h"

namespace csm::flow {
namespace {

using namespace fourier;

struct Sample {
  std::size_t place;  ///< on the grid
  Point velocity;
};

/// Adds one for each point of the grid that the cell holds.
void sample_cell(const fem::Space& space, const Grid& grid, const fem::Vector& velocity, int cell,
                 std::vector<Sample>& samples) {
  constexpr double slack = 1e-7;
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
    Point sum{};
    for (int i = 0; i < mesh::points_per_cell(space.dim); ++i)
      sum = sum + mesh::shape_value(space.dim, i, place) *
                      fem::node_value(velocity, space.dim, space.mesh.node(cell, i));
    samples.push_back({grid.place(at), sum});
  });
}

/// On the root, for each point of the grid: the sum of the velocity over the cells that hold it, then their
/// number. The samples go there in small lots, so that they never amount to a second copy of the grid.
std::vector<double> sample(const fem::Space& space, const Grid& grid, const fem::Vector& velocity) {
  constexpr std::size_t lot = 4096;
  const int cells = space.mesh.cell_numbering.owned;
  std::vector<double> sums(parallel::is_root() ? grid.size() * (space.dim + 1) : 0, 0);
  for (int cell = 0; parallel::any(cell < cells);) {
    std::vector<Sample> samples;
    while (cell < cells && samples.size() < lot) sample_cell(space, grid, velocity, cell++, samples);
    for (const auto& [place, value] : parallel::gather(samples)) {
      double* sum = &sums[place * (space.dim + 1)];
      for (int c = 0; c < space.dim; ++c) sum[c] += value[c];
      ++sum[space.dim];
    }
  }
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
