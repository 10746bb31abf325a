#include "csm/linear/fgmres.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "csm/support/dot.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace csm::linear {
namespace {

constexpr std::size_t chunk_size = 2048;

void add_scaled(float* __restrict to, float weight, const float* __restrict from, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) to[i] += weight * from[i];
}

}  // namespace

Fgmres::Fgmres(const fem::Space& space) : size_(space.size()) {
  const auto add_range = [&](std::size_t first, std::size_t count) {
    for (std::size_t at = 0; at < count; at += chunk_size)
      chunks_.emplace_back(first + at, first + std::min(at + chunk_size, count));
  };
  add_range(0, std::size_t(space.dim) * space.mesh.nodes.owned);
  add_range(space.velocity_size(), space.mesh.pressures.owned);
}

Floats& Fgmres::vector(std::vector<Floats>& store, int index) const {
  while (static_cast<int>(store.size()) <= index) store.emplace_back(size_ + load_padding, 0.0F);
  return store[index];
}

void Fgmres::release() {
  basis_.clear();
  directions_.clear();
#ifdef __GLIBC__
  malloc_trim(0);  // their holes in the heap are too small for what comes next
#endif
}

std::vector<double> Fgmres::orthonormalise(int j) {
  const PhaseTimer timer("orthogonalisation", 4.0 * static_cast<double>(size_) * (2 * j + 8));
  float* w = basis_[j + 1].data();
  std::vector<double> column(j + 1, 0);
  // A good preconditioner makes w nearly v_j. Taking v_j off first avoids the cancellation that would
  // otherwise ruin classical Gram-Schmidt in single precision.
  for (const auto& [first, last] : chunks_) {
    add_scaled(w + first, -1, &basis_[j][first], last - first);
    for (int i = 0; i <= j; ++i) column[i] += dot(&basis_[i][first], w + first, last - first);
  }
  parallel::sum_in_place(column);
  double length = 0;
  for (const auto& [first, last] : chunks_) {
    for (int i = 0; i <= j; ++i)
      add_scaled(w + first, static_cast<float>(-column[i]), &basis_[i][first], last - first);
    length += dot(w + first, w + first, last - first);
  }
  length = std::sqrt(parallel::sum(length));
  const float scale = length > 1e-30 ? static_cast<float>(1 / length) : 0;
  for (float& value : basis_[j + 1]) value *= scale;
  column[j] += 1;
  column.push_back(length);
  return column;
}

void Fgmres::combine(const std::vector<double>& weights, Vector& solution) const {
  for (const auto& [first, last] : chunks_) {
    std::fill(&solution[first], solution.data() + last, 0.0);
    for (std::size_t j = 0; j < weights.size(); ++j)
      for (std::size_t i = first; i < last; ++i) solution[i] += weights[j] * directions_[j][i];
  }
}

Progress Fgmres::solve(const Step& step, const Vector& rhs, Vector& solution, double reduction,
                       int most_iterations) {
  double length = 0;
  for (const auto& [first, last] : chunks_)
    length += std::transform_reduce(&rhs[first], rhs.data() + last, &rhs[first], 0.0);
  length = std::sqrt(parallel::sum(length));
  std::ranges::transform(rhs, vector(basis_, 0).begin(),
                         [scale = 1 / length](double x) { return static_cast<float>(scale * x); });

  std::vector<std::vector<double>> triangle;
  std::vector<std::pair<double, double>> rotations;
  std::vector<double> projected{length};
  Progress progress;
  while (progress.iterations < most_iterations && progress.reduction > reduction) {
    const int j = progress.iterations++;
    Floats& product = vector(basis_, j + 1);
    step(basis_[j], vector(directions_, j), product);
    std::vector<double> column = orthonormalise(j);
    for (int i = 0; i < j; ++i) {
      const auto [c, s] = rotations[i];
      column[i + 1] = c * column[i + 1] - s * std::exchange(column[i], c * column[i] + s * column[i + 1]);
    }
    const double radius = std::hypot(column[j], column[j + 1]);
    rotations.emplace_back(column[j] / radius, column[j + 1] / radius);
    column[j] = radius;
    triangle.push_back(column);
    projected.push_back(-rotations[j].second * projected[j]);
    projected[j] *= rotations[j].first;
    progress.reduction = std::abs(projected[j + 1]) / length;
  }
  projected.pop_back();
  for (int j = progress.iterations; j-- > 0;) {
    projected[j] /= triangle[j][j];
    for (int i = 0; i < j; ++i) projected[i] -= triangle[j][i] * projected[j];
  }
  combine(projected, solution);
  return progress;
}

}  // namespace csm::linear
