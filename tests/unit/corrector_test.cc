// What makes a solve short: its first guess, the convection in its preconditioner, and its last step.
#include "csm/flow/corrector.h"

#include <gtest/gtest.h>

#include "csm/flow/extrapolation.h"
#include "sample.h"

namespace csm::test {
namespace {

class Corrections : public testing::TestWithParam<int> {};

TEST_P(Corrections, ThePressureConvectionIsExactOnALinearPressure) {
  const Sample sample(GetParam(), false);
  const mesh::LocalMesh& mesh = sample.space.mesh;
  const fem::Vector convecting = sample.noise(1);
  const Point slope{2, -3, GetParam() == 3 ? 5.0 : 0.0};
  fem::Vector pressure(mesh.pressures.size());
  for (int node = 0; node < mesh.nodes.size(); ++node)
    if (mesh.node_pressure[node] >= 0)
      pressure[mesh.node_pressure[node]] = 1 + dot(slope, sample.space.node_positions[node]);
  flow::Jacobian jacobian(sample.model);
  jacobian.linearise({3, 0.03, 0.2, &convecting});
  const mesh::Graph& graph = jacobian.pattern().pressure;
  const std::vector<float>& convection = jacobian.pressure_convection();
  for (int node = 0; node < mesh.nodes.owned; ++node) {
    const int row = mesh.node_pressure[node];
    if (row < 0) continue;
    double rate = 0;
    for (int e = graph.starts[row]; e < graph.starts[row + 1]; ++e)
      rate += convection[e] * pressure[graph.entries[e]];
    EXPECT_NEAR(rate, dot(fem::node_value(convecting, mesh.dim, node), slope), 1e-4);
  }
  jacobian.linearise({0, 1, 0});
  EXPECT_TRUE(jacobian.pressure_convection().empty());
}

TEST_P(Corrections, AGalerkinStepClosesTheBudgetWithoutAnIteration) {
  const Sample sample(GetParam(), true, {"Boundary xmax/Type=outflow"});
  const fem::Space& space = sample.space;
  const fem::Vector convecting = sample.noise(1), no_force(space.velocity_size(), 0);
  fem::Vector load = sample.noise(2), exact(space.size(), 0);
  load.resize(space.velocity_size());
  const flow::Equation equation{1e5, 0.03, 0.2, &convecting};
  flow::Jacobian jacobian(sample.model);
  flow::Corrector corrector(sample.model, jacobian, sample.settings.solver);
  ASSERT_TRUE(corrector.solve(equation, load, no_force, 1e-13, exact));
  const fem::Vector reactions = corrector.imbalance();
  const double power = corrector.boundary_power();

  // This error is within the tolerance, but on so short a step it does far more work than friction.
  fem::Vector state = exact;
  for (double& value : state) value *= 1 + 5e-5;
  const long iterations = corrector.solver().iterations();
  ASSERT_TRUE(corrector.solve(equation, load, no_force, 1e-4, state));
  EXPECT_EQ(corrector.solver().iterations(), iterations);
  EXPECT_LT(corrector.residuals().back(), 1e-11);
  EXPECT_NEAR(corrector.boundary_power(), power, 1e-10 * std::abs(power));
  for (int i = 0; i < space.dim * space.mesh.nodes.owned; ++i) {
    ASSERT_NEAR(state[i], exact[i], 1e-10 * std::abs(exact[i]));
    ASSERT_NEAR(corrector.imbalance()[i], reactions[i], 1e-10);
  }
}

TEST_P(Corrections, OnlyLikeStepsAreExtrapolated) {
  const Sample sample(GetParam(), false);
  const fem::Vector start = sample.noise(1), rate = sample.noise(2);
  const auto at = [&](double time) {
    fem::Vector state = start;
    for (std::size_t i = 0; i < state.size(); ++i) state[i] += time * rate[i];
    return state;
  };
  flow::Predictor predictor(sample.space);
  fem::Vector guess(start.size());
  for (const double time : {1, 2, 3}) {
    EXPECT_FALSE(predictor.predict(time, 2, guess));
    predictor.add(time, 2, at(time));
  }
  EXPECT_FALSE(predictor.predict(4.5, 1, guess));
  ASSERT_TRUE(predictor.predict(4.1, 1.8, guess));
  const fem::Vector expected = at(4.1);
  for (std::size_t i = 0; i < guess.size(); ++i) ASSERT_NEAR(guess[i], expected[i], 1e-6);
  predictor.add(4.5, 1, at(4.5));
  EXPECT_FALSE(predictor.predict(6.5, 1, guess));
}

INSTANTIATE_TEST_SUITE_P(Dimensions, Corrections, testing::Values(2, 3));

}  // namespace
}  // namespace csm::test
