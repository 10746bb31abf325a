#include <gtest/gtest.h>

#include "csm/flow/jacobian.h"
#include "csm/flow/point_terms.h"
#include "csm/linear/block_ilu.h"
#include "csm/linear/frontal_lu.h"
#include "sample.h"

namespace csm::test {
namespace {

using Dense = std::vector<std::vector<double>>;

/// The level of fill of each pair of nodes in their order of elimination, by its definition.
std::vector<std::vector<int>> fill_levels(const linear::Pattern& pattern, int fill) {
  const std::vector<int>& order = pattern.space.mesh.sweep;
  const std::size_t n = order.size();
  std::vector<std::vector<int>> levels(n, std::vector<int>(n, 99));
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j)
      if (std::ranges::binary_search(pattern.velocity[order[i]], order[j])) levels[i][j] = 0;
    for (std::size_t k = 0; k < i; ++k)
      for (std::size_t j = k + 1; j < n && levels[i][k] <= fill; ++j)
        levels[i][j] = std::min(levels[i][j], levels[i][k] + levels[k][j] + 1);
  }
  return levels;
}

/// The textbook's incomplete Gaussian elimination, one number at a time, on a dense copy.
fem::Vector scalar_ilu_solve(const linear::Pattern& pattern, const linear::Floats& blocks, int fill,
                             const fem::Vector& rhs) {
  const std::vector<int>& order = pattern.space.mesh.sweep;
  const int dim = pattern.space.dim, n = pattern.space.velocity_size();
  const auto levels = fill_levels(pattern, fill);
  const auto unknown = [&](int i) { return dim * order[i / dim] + i % dim; };
  Dense a(n, std::vector<double>(n, 0));
  fem::Vector x(n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j)
      if (levels[i / dim][j / dim] == 0)
        a[i][j] =
            blocks[(linear::entry_index(pattern.velocity, order[i / dim], order[j / dim]) * dim + i % dim) *
                       dim +
                   j % dim];
    x[unknown(i)] = rhs[unknown(i)];
    for (int k = 0; k < i; ++k) {
      if (levels[i / dim][k / dim] > fill) continue;
      const double multiplier = a[i][k] / a[k][k];
      for (int j = k + 1; j < n; ++j)
        if (levels[i / dim][j / dim] <= fill) a[i][j] -= multiplier * a[k][j];
      x[unknown(i)] -= multiplier * x[unknown(k)];
    }
  }
  for (int i = n; i-- > 0;) {
    for (int j = i + 1; j < n; ++j) x[unknown(i)] -= a[i][j] * x[unknown(j)];
    x[unknown(i)] /= a[i][i];
  }
  return x;
}

class Linear : public testing::TestWithParam<int> {};

TEST_P(Linear, BlockIluIsTheScalarOneToHalfPrecision) {
  const Sample sample(GetParam(), true, {"Boundary xmax/Type=outflow", "Boundary ymax/Type=slip"});
  const fem::Vector rhs = sample.noise(1), convecting = sample.noise(2);
  flow::Jacobian jacobian(sample.model);
  jacobian.linearise({3, 0.03, 0.2, &convecting});
  linear::Floats blocks = jacobian.single_precision().velocity;
  for (const int fill : {0, 1, 2}) {
    linear::BlockIlu ilu(jacobian.pattern(), fill);
    EXPECT_TRUE(ilu.factor(blocks));
    const fem::Vector expected = scalar_ilu_solve(jacobian.pattern(), blocks, fill, rhs);
    linear::Floats solution(expected.size() + linear::load_padding);
    ilu.solve(linear::Floats(rhs.begin(), rhs.end()).data(), solution.data());
    double error = 0, size = 0;
    for (std::size_t i = 0; i < expected.size(); ++i) {
      error += std::pow(solution[i] - expected[i], 2);
      size += std::pow(expected[i], 2);
    }
    EXPECT_LT(std::sqrt(error / size), 2e-3) << "fill " << fill;
  }
  std::ranges::fill(blocks, 0);
  EXPECT_FALSE(linear::BlockIlu(jacobian.pattern(), 0).factor(blocks));
}

TEST_P(Linear, FrontalLuInvertsTheVelocityMatrix) {
  const Sample sample(GetParam(), true, {"Boundary xmax/Type=outflow", "Boundary ymax/Type=slip"});
  const fem::Vector expected = sample.noise(1), convecting = sample.noise(2);
  flow::Jacobian jacobian(sample.model);
  jacobian.linearise({3, 0.03, 0.2, &convecting});
  linear::Floats blocks = jacobian.single_precision().velocity;
  const mesh::Graph& graph = jacobian.pattern().velocity;
  const int dim = GetParam(), size = sample.space.velocity_size();
  linear::Floats rhs(size, 0), solution(size);
  for (int i = 0; i < size; ++i)
    for (int e = graph.starts[i / dim]; e < graph.starts[i / dim + 1]; ++e)
      for (int d = 0; d < dim; ++d)
        rhs[i] +=
            blocks[(e * dim + i % dim) * dim + d] * static_cast<float>(expected[dim * graph.entries[e] + d]);
  linear::FrontalLu lu(jacobian.pattern());
  EXPECT_TRUE(lu.factor(blocks));
  lu.solve(rhs.data(), solution.data());
  double error = 0, norm = 0;
  for (int i = 0; i < size; ++i) {
    error += std::pow(solution[i] - expected[i], 2);
    norm += std::pow(expected[i], 2);
  }
  EXPECT_LT(std::sqrt(error / norm), 2e-3);
  std::ranges::fill(blocks, 0);
  EXPECT_FALSE(lu.factor(blocks));
}

TEST(Fronts, EliminateEachNodeOnceAndHandTheirBordersOn) {
  // Two separate grids, and a node with no neighbours.
  constexpr int side = 30, grid = side * side, count = 2 * grid + 1;
  mesh::Graph graph;
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j)
      if (i / grid == j / grid && std::abs(i % side - j % side) + std::abs(i / side - j / side) <= 1)
        graph.entries.push_back(j);
    graph.close_row();
  }
  const linear::Fronts fronts(graph);
  std::vector<int> eliminations(count, 0);
  long entries = 0;
  for (int f = 0; f < fronts.size(); ++f) {
    const auto is_here = [&](int node) { return std::ranges::count(fronts.nodes[f], node) == 1; };
    for (const int child : fronts.children[f])
      EXPECT_TRUE(child < f &&
                  std::ranges::all_of(fronts.nodes[child].subspan(fronts.pivots[child]), is_here));
    for (const int pivot : fronts.nodes[f].first(fronts.pivots[f]))
      for (const int other : graph[pivot]) EXPECT_NE(is_here(other), eliminations[other] == 1);
    for (const int pivot : fronts.nodes[f].first(fronts.pivots[f])) ++eliminations[pivot];
    entries += fronts.pivots[f] * (2 * std::ssize(fronts.nodes[f]) - fronts.pivots[f]);
  }
  EXPECT_EQ(eliminations, std::vector(count, 1));
  EXPECT_LT(entries, 2 * side * count * 2 / 3);  // two thirds of a band's
  EXPECT_EQ(linear::Fronts(mesh::Graph()).size(), 0);
}

TEST(ComponentIlu, IsTheBlockIluOfTheDiagonals) {
  const Sample sample(3, true, {"Boundary xmax/Type=outflow", "Model/Stress=symmetric"});
  const fem::Vector noise = sample.noise(1), convecting = sample.noise(2);
  flow::Jacobian jacobian(sample.model);
  jacobian.linearise({3, 0.03, 0.2, &convecting});
  const linear::Floats diagonals = jacobian.component_matrix(), rhs(noise.begin(), noise.end());
  jacobian.linearise({3, 0.03, 0.2 * flow::unmixed_weight, &convecting});
  linear::Floats blocks = jacobian.single_precision().velocity;
  const linear::Pattern& pattern = jacobian.pattern();
  for (int node = 0; node < pattern.velocity.size(); ++node)
    for (int e = pattern.velocity.starts[node]; e < pattern.velocity.starts[node + 1]; ++e)
      for (int k = 0; k < 9; ++k) {
        if (k % 4 == 0 && sample.boundary.constraint(node) == nullptr) {
          ASSERT_NEAR(diagonals[3 * e + k / 4], blocks[9 * e + k], 1e-5);
        }
        blocks[9 * e + k] = k % 4 == 0 ? diagonals[3 * e + k / 4] : 0;
      }
  linear::BlockIlu by_components(pattern, 0, linear::Coupling::components), by_blocks(pattern, 0);
  EXPECT_TRUE(by_components.factor(diagonals));
  EXPECT_TRUE(by_blocks.factor(blocks));
  linear::Floats solution(rhs.size()), expected(rhs.size());
  by_components.solve(rhs.data(), solution.data());
  by_blocks.solve(rhs.data(), expected.data());
  const float size = std::ranges::max(expected);
  for (int i = 0; i < sample.space.velocity_size(); ++i) ASSERT_NEAR(solution[i], expected[i], 1e-3 * size);
}

INSTANTIATE_TEST_SUITE_P(Dimension, Linear, testing::Values(2, 3));

}  // namespace
}  // namespace csm::test
