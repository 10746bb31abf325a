// A solve: its first guess, the convection in its preconditioner, and its end.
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

TEST_P(Corrections, TheErrorIsAShareOfTheNewsAtAnyStep) {
  const Sample sample(GetParam(), true, {"Boundary xmax/Type=outflow"});
  const fem::Vector convecting = sample.noise(1), zero(sample.space.size(), 0);
  fem::Vector load = sample.noise(2), news = sample.noise(3);
  load.resize(sample.space.velocity_size());
  sample.boundary.project(news);
  flow::Jacobian jacobian(sample.model);
  linear::Solver solver(jacobian, linear::make_ladder(sample.space.mesh, sample.settings.solver));
  flow::Corrector corrector(sample.model, jacobian, solver, 0);
  for (const double sigma : {1e1, 1e3, 1e5}) {
    const flow::Equation equation{sigma, 0.03, 0.2, &convecting};
    fem::Vector exact = zero;
    ASSERT_EQ(corrector.solve({equation, load, zero, zero, flow::StoppingRule::exact(1e-7)}, exact).failure,
              "");
    fem::Vector predicted = exact;
    fem::add_multiple(predicted, solver.norm().sizes(exact, zero).first / (sigma * sigma), news);
    fem::Vector state = predicted;
    ASSERT_EQ(corrector.solve({equation, load, zero, predicted, {1e-3, 1, {}}}, state).failure, "");
    EXPECT_LT(solver.norm().sizes(state, exact).second, 2e-3 * solver.norm().sizes(predicted, exact).second)
        << sigma;
  }
}

TEST_P(Corrections, ASolveThatCannotBeMadeIsAFailure) {
  // With no viscosity to speak of, most of the load is out of the operator's reach.
  const Sample sample(GetParam(), false);
  fem::Vector load = sample.noise(1), state(sample.space.size(), 0);
  load.resize(sample.space.velocity_size());
  flow::Jacobian jacobian(sample.model);
  linear::Solver solver(jacobian, linear::make_ladder(sample.space.mesh, sample.settings.solver));
  const flow::Task task{{0, 1e-300, 0}, load, load, load, flow::StoppingRule::rough(1e-7)};
  EXPECT_NE(flow::Corrector(sample.model, jacobian, solver, 0).solve(task, state).failure, "");
}

TEST(StoppingRule, KeepsARoughErrorWithinATenthAfterItsGainAtAnyTolerance) {
  for (const double tolerance : {1e-9, 1e-7, 1e-5}) {
    const double error = flow::StoppingRule::rough(tolerance, 5).allowed_error({.velocity = 10, .news = 1});
    EXPECT_LE(5 * error, 0.1) << tolerance;
  }
}

TEST(StoppingRule, AsksForEachOfItsThreeSharesUntilRounding) {
  const flow::StoppingRule rule = flow::StoppingRule::full(1e-7);
  const flow::Measures good{.error = 1e-8, .velocity = 1, .news = 1e-3, .work = 1e-6, .power = 1};
  EXPECT_TRUE(rule.met(good));
  for (const auto scale : {&flow::Measures::velocity, &flow::Measures::news, &flow::Measures::power}) {
    flow::Measures now = good;
    now.*scale /= 20;
    EXPECT_FALSE(rule.met(now));
    now.rounding = now.error;
    EXPECT_TRUE(rule.met(now));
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
  flow::Predictor predictor(sample.space, sample.space.dim);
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
