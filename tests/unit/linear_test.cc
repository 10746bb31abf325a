#include <gtest/gtest.h>

#include "csm/flow/corrector.h"
#include "csm/flow/point_terms.h"
#include "csm/linear/block_ilu.h"
#include "csm/linear/fgmres.h"
#include "csm/linear/frontal_lu.h"
#include "csm/linear/policy.h"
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
  linear::BlockIlu first(jacobian.pattern(), 1);
  EXPECT_TRUE(first.factor(blocks));
  linear::BlockIlu second = first;
  second.release();
  EXPECT_TRUE(second.factor(blocks));
  const linear::Floats single(rhs.begin(), rhs.end());
  linear::Floats expected(rhs.size()), solution(rhs.size());
  second.solve(single.data(), expected.data());
  std::ranges::fill(blocks, 0);
  EXPECT_FALSE(second.factor(blocks));
  first.solve(single.data(), solution.data());
  EXPECT_EQ(solution, expected) << "a copy shares the plan, and not the numbers";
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
  lu.release();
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

TEST_P(Linear, FgmresNeedsOneIterationForEachEigenvalue) {
  const Sample sample(GetParam(), false);
  const fem::Vector rhs = sample.noise(1);
  const auto eigenvalue = [&](std::size_t i) { return rhs[i] < -0.5 ? 1.0F : rhs[i] < 0.5 ? 2.0F : -3.0F; };
  fem::Vector solution(rhs.size());
  const linear::Progress progress = linear::Fgmres(sample.space)
                                        .solve(
                                            [&](linear::Floats& v, linear::Floats& z, linear::Floats& w) {
                                              z = v;
                                              for (std::size_t i = 0; i < rhs.size(); ++i)
                                                w[i] = eigenvalue(i) * z[i];
                                            },
                                            rhs, solution, 1e-5, 40);
  EXPECT_EQ(progress.iterations, 3);
  for (int i = 0; i < sample.space.dim * sample.space.mesh.nodes.owned; ++i)
    EXPECT_NEAR(solution[i], rhs[i] / eigenvalue(i), 1e-5);
}

TEST_P(Linear, AnImprovementThatCannotBeMadeIsAFailure) {
  // With the velocity's matrix zero, most of the load is out of the operator's reach.
  const Sample sample(GetParam(), false);
  fem::Vector load = sample.noise(1);
  load.resize(sample.space.velocity_size());
  for (const double sigma : {1.0, 0.0}) {
    flow::Jacobian jacobian(sample.model);
    flow::Corrector corrector(sample.model, jacobian, sample.settings.solver);
    fem::Vector state(sample.space.size(), 0);
    EXPECT_TRUE(corrector.solve({1, 1, 0}, load, load, 1e-7, state));
    std::ranges::fill(state, 0);
    EXPECT_EQ(corrector.improve({sigma, sigma == 0 ? 1e-300 : 1, 0}, load, 1e-3, state), sigma > 0);
  }
}

INSTANTIATE_TEST_SUITE_P(Dimension, Linear, testing::Values(2, 3));

/// The methods that 1000 problems use, where a decade costs each method the given iterations.
std::vector<int> usage(linear::MethodChoice& choice, double sigma, const std::vector<double>& iterations) {
  std::vector<int> counts(iterations.size(), 0);
  for (int problem = 0; problem < 1000; ++problem) {
    const int method = choice.begin(sigma, 0);
    choice.account(method, {10, 1}, iterations[method], 1);
    ++counts[method];
  }
  return counts;
}

TEST(MethodChoice, SettlesOnTheCheapestCandidateForEachStepSize) {
  linear::MethodChoice choice;
  for (const bool candidate : {true, true, true, false}) choice.add_method(candidate, 1);
  EXPECT_GT(usage(choice, 1000, {5, 9, 20, 1})[0], 950);
  const std::vector<int> long_steps = usage(choice, 10, {90, 30, 10, 1});
  EXPECT_GT(long_steps[2], 950);
  EXPECT_EQ(long_steps[3], 0);
  EXPECT_GT(usage(choice, 1000, {5, 9, 20, 1})[0], 950);
  choice.penalise(0);
  EXPECT_GT(usage(choice, 1000, {500, 9, 20, 1})[1], 950);
}

TEST(MethodChoice, KnowsWhatToGoBackToWhenATrialFails) {
  linear::MethodChoice choice;
  for (int method = 0; method < 3; ++method) choice.add_method(true, 1);
  EXPECT_EQ(choice.begin(1, 0), 0);
  EXPECT_FALSE(choice.on_trial());
  choice.account(0, {10, 1}, 30, 1);
  EXPECT_EQ(choice.begin(1, 0), 1);
  EXPECT_TRUE(choice.on_trial());
  choice.penalise(1);
  EXPECT_EQ(choice.best(), 0);
  EXPECT_EQ(choice.begin(1, 0), 0);
  EXPECT_FALSE(choice.on_trial());
}

TEST(FactorShelf, KeepsASetOnlyForStepsThatComeBack) {
  linear::FactorShelf shelf(2);
  long problem = 0;
  for (const long octave : {0, -1, -2, -3}) EXPECT_EQ(shelf.select(octave, ++problem), 0);
  for (int round = 0; round < 3; ++round) {
    EXPECT_EQ(shelf.select(-2, ++problem), 1);
    EXPECT_EQ(shelf.select(-3, ++problem), 0);
  }
  EXPECT_EQ(shelf.select(-1, ++problem), 1);  // the shelf is full, and that set has rested longest
}

TEST(FactorAge, FallsDueWhenRenewingPays) {
  linear::FactorAge age;
  EXPECT_TRUE(age.due(1));
  age.renewed(1, {20, 1});
  EXPECT_FALSE(age.due(2));
  EXPECT_TRUE(age.due(100));
  // The n-th use takes n iterations, so the average with the factors' 20 is least after the sixth.
  int uses = 0;
  while (!age.due(1)) age.account(++uses, 1, false, false);
  EXPECT_EQ(uses, 7);
}

TEST(StoppingRule, PolishesAnOpenBudgetButNotForEver) {
  flow::StoppingRule rule(1e-7, 1);
  EXPECT_FALSE(rule.finished({.residual = 1e-6, .power = 1}));
  EXPECT_TRUE(rule.finished({.residual = 1e-8, .power = 1}));
  int polishes = 0;
  while (!rule.finished({.residual = 1e-8, .energy_defect = 1e-3, .power = 1})) ++polishes;
  EXPECT_EQ(polishes, 3);
}

}  // namespace
}  // namespace csm::test
