// The preconditioner that needs no Schur complement: patches along the flow, after a coarse level.
#include <gtest/gtest.h>

#include <numeric>

#include "csm/flow/jacobian.h"
#include "csm/linear/pressure_groups.h"
#include "csm/linear/solver.h"
#include "csm/support/parallel.h"
#include "sample.h"

namespace csm::test {
namespace {

class Patches : public testing::TestWithParam<int> {
 protected:
  static Sample sample_with(Strings settings) {
    settings.emplace_back(GetParam() == 2 ? "Mesh/Refinements=3" : "Mesh/Refinements=1");
    return {GetParam(), true, settings};
  }
};

TEST_P(Patches, FollowTheFlowWhicheverWayItGoes) {
  const Sample sample = sample_with({});
  const mesh::LocalMesh& mesh = sample.space.mesh;
  flow::Jacobian jacobian(sample.model);
  const mesh::Graph groups = linear::group_pressures(jacobian.pattern());
  std::vector<int> grouped = groups.entries, owned(mesh.pressures.owned);
  std::ranges::sort(grouped);
  std::iota(owned.begin(), owned.end(), 0);
  EXPECT_EQ(grouped, owned);

  std::vector<double> x(mesh.pressures.size());
  for (int node = 0; node < mesh.nodes.size(); ++node)
    if (mesh.node_pressure[node] >= 0) x[mesh.node_pressure[node]] = sample.space.node_positions[node][0];
  const auto middle = [&](int group) {
    double sum = 0;
    for (const int p : groups[group]) sum += x[p];
    return sum / static_cast<double>(groups[group].size());
  };
  for (const double speed : {1.0, -1.0}) {
    const fem::Vector stream = sample.interpolate([&](const Point&) { return Point{speed, 0, 0}; });
    jacobian.linearise({1, 0.01, 0, &stream});
    const std::vector<int> order = linear::downstream_order(jacobian, groups);
    EXPECT_EQ(std::ssize(order), groups.size());
    EXPECT_GT(parallel::sum(speed * (middle(order.back()) - middle(order.front()))), 0.6);
  }
}

TEST_P(Patches, SolveALongStepAtAHighCellReynoldsNumber) {
  const std::vector<Strings> domains{{}, {"Boundary xmax/Type=outflow", "Boundary ymax/Type=slip"}};
  for (const Strings& domain : domains) {
    const Sample sample = sample_with(domain);
    const fem::Vector stream = sample.interpolate([](const Point& p) {
      return Point{1 + p[1], 0.2 * p[0], 0};
    });
    flow::Jacobian jacobian(sample.model);
    jacobian.linearise({0.2, 1e-4, 0.01, &stream});
    linear::ErrorNorm norm(jacobian);
    norm.renew();
    const auto measured = [&](fem::Vector rows) {
      sample.boundary.project(rows);
      jacobian.scale_continuity(rows);
      linear::Residual residual{std::move(rows)};
      norm.measure(residual);
      return residual;
    };
    fem::Vector load = sample.noise(1), solution(load.size());
    const linear::Residual before = measured(load);

    const auto method = linear::native_patches(jacobian, norm);
    ASSERT_TRUE(method->factor());
    const linear::Progress progress = method->iterate(before, solution, {.error = 1e-4 * before.error}, 40);
    EXPECT_LE(progress.iterations, 12);
    sample.space.update_ghosts(solution);
    sample.boundary.project(solution);
    jacobian.subtract_product(solution, load);
    EXPECT_LT(measured(load).error, 2e-4 * before.error);
  }
}

INSTANTIATE_TEST_SUITE_P(Dimensions, Patches, testing::Values(2, 3));

TEST(Ladder, ARungThatDoesNotFitGivesWayToALeanerOne) {
  const Sample sample(2, false, {"Boundary xmax/Type=outflow"});
  flow::Jacobian jacobian(sample.model);
  jacobian.linearise({1, 0.1, 0});
  const auto too_large = [](linear::System&, linear::ErrorNorm&) {
    return std::unique_ptr<linear::Method>();
  };
  const auto leaner = std::make_shared<linear::Rung>(linear::Rung{"lean", linear::native_block_lu, 40});
  linear::Solver solver(jacobian, {{"large", too_large, 40, HUGE_VAL, leaner}});
  solver.norm().renew();
  linear::Residual residual{sample.noise(1)};
  sample.boundary.project(residual.rows);
  solver.norm().measure(residual);
  fem::Vector correction(residual.rows.size());
  EXPECT_TRUE(solver.correct(residual, correction, {.error = 1e-3 * residual.error}));
  EXPECT_EQ(solver.usage(), (std::map<std::string, long>{{"lean", 1}}));
}

TEST(Halo, CollectsWhatTheGhostsHold) {
  const Sample sample(2, false);
  const mesh::Numbering& nodes = sample.space.mesh.nodes;
  std::vector<float> values;
  for (const int id : nodes.ids) values.insert(values.end(), {1, static_cast<float>(id)});
  sample.space.node_halo.collect(values.data(), 2);
  double copies = 0;
  for (std::size_t node = 0; node < std::size_t(nodes.owned); ++node) {
    copies += values[2 * node];
    EXPECT_EQ(values[2 * node + 1], values[2 * node] * static_cast<float>(nodes.ids[node]));
  }
  EXPECT_EQ(parallel::sum(copies), parallel::sum(nodes.size()));
}

}  // namespace
}  // namespace csm::test
