#include <gtest/gtest.h>

#include <random>

#include "csm/dln/controller.h"
#include "csm/dln/integrator.h"

namespace {

using csm::dln::Coefficients;
using csm::dln::Controller;
using csm::dln::Rule;

const std::array<double, 5> thetas{0, 2.0 / 3, 2 / std::sqrt(5.0), 0.95, 1};

/// y' = -y^2 + cos t + (2 + sin t)^2, solved by y = 2 + sin t.
struct Riccati {
  using Vector = std::array<double, 1>;
  static double exact(double t) { return 2 + std::sin(t); }
  static bool solve(const csm::dln::Stage<Vector>& stage, Vector& y) {
    const double known = stage.sigma * stage.old[0] + std::cos(stage.time) + std::pow(exact(stage.time), 2);
    y[0] = 2 * known / (stage.sigma + std::sqrt(stage.sigma * stage.sigma + 4 * known));
    return true;
  }
  static double inner_product(const Vector& a, const Vector& b) { return a[0] * b[0]; }
};

/// Sets the integrator's levels to the exact solution, through the interface that checkpoints use.
struct ExactPast {
  std::map<std::string, double> values;
  template <class Number>
  void number(const std::string& name, Number& value) {
    value = static_cast<Number>(values[name]);
  }
  void level(const std::string& name, Riccati::Vector& value) { value[0] = Riccati::exact(values[name]); }
};

double error_at_two(double theta, const std::vector<double>& pattern, int rounds) {
  Riccati system;
  csm::dln::Integrator<Riccati> integrator(system, theta, {2});
  for (int round = 0; round < rounds; ++round)
    for (const double share : pattern) {
      EXPECT_TRUE(integrator.attempt(2 * share / rounds));
      integrator.accept();
    }
  EXPECT_NEAR(integrator.time(), 2, 1e-14);
  return std::abs(integrator.current()[0] - Riccati::exact(2));
}

TEST(Coefficients, SatisfyTheGIdentity) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit(0, 1);
  for (int trial = 0; trial < 20000; ++trial) {
    const double theta = trial < 500 ? thetas[trial % 5] : unit(random);
    const Coefficients c(theta, std::pow(10, 6 * unit(random) - 3), 1);
    const std::array<double, 3> y{2 * unit(random) - 1, 2 * unit(random) - 1, 2 * unit(random) - 1};
    const auto mix = [&](const csm::dln::Weights& w) { return w[0] * y[0] + w[1] * y[1] + w[2] * y[2]; };
    const double change =
        c.g_norm_squared(y[2] * y[2], y[1] * y[1]) - c.g_norm_squared(y[1] * y[1], y[0] * y[0]);
    ASSERT_NEAR(mix(c.alpha) * mix(c.beta), change + std::pow(mix(c.lambda), 2),
                1e-12 * (1 + std::abs(c.beta[1])))
        << "theta " << theta << ", ratio " << c.step;
  }
}

TEST(Integrator, IsOfSecondOrderOnConstantAndVaryingSteps) {
  for (const double theta : thetas)
    for (const std::vector<double>& pattern : {std::vector{0.5, 0.5}, {0.2, 0.8}, {0.1, 0.25, 0.05, 0.6}})
      EXPECT_NEAR(std::log2(error_at_two(theta, pattern, 200) / error_at_two(theta, pattern, 400)), 2, 0.1)
          << theta;
}

TEST(Integrator, EstimatesTheLocalError) {
  for (const double theta : {2.0 / 3, 0.95, 1.0})
    for (const double ratio : {0.5, 1.0, 1.5})
      for (const double time : {0.5, 1.5, 4.0}) {
        constexpr double last = 0.004;
        Riccati system;
        csm::dln::Integrator<Riccati> integrator(system, theta, {0});
        ExactPast past{{{"time", time},
                        {"steps", 2},
                        {"last_step", last},
                        {"step_before_last", last},
                        {"velocity", time},
                        {"velocity_previous", time - last},
                        {"velocity_oldest", time - 2 * last}}};
        integrator.serialize(past);
        ASSERT_TRUE(integrator.attempt(ratio * last));
        const double error = std::abs(integrator.next()[0] - Riccati::exact(time + ratio * last));
        EXPECT_NEAR(integrator.estimate_local_error().value_or(0) / error, 1.25, 0.75)
            << theta << ' ' << ratio << ' ' << time;
      }
}

TEST(Controller, LandsOnTheEndWithoutASliver) {
  for (const double end : {1.0, 1.0001, 1.04, 1.06, 0.03}) {
    Controller controller({Rule::constant, 0.1, {}, 0, 0, 0, true});
    double time = 0, shortest = 1;
    while (time < end) {
      const double step = controller.propose(end - time);
      time = step == end - time ? end : time + step;
      shortest = std::min(shortest, step);
      controller.judge({step, 0, {}});
    }
    EXPECT_EQ(time, end);
    EXPECT_GE(shortest, std::min(end, 0.05));
  }
}

TEST(Controller, MinimumDissipationDoublesHalvesAndCountsViolations) {
  Controller controller({Rule::minimum_dissipation, 1e-4, {}, 0.05, 0.001, 0.025, true});
  EXPECT_EQ(controller.judge({1e-4, 0.01, {}}).next_step, 2e-4);
  EXPECT_EQ(controller.judge({0.016, 0.01, {}}).next_step, 0.025);
  const csm::dln::Decision repeat = controller.judge({0.016, 0.06, {}});
  EXPECT_FALSE(repeat.advance);
  EXPECT_EQ(repeat.next_step, 0.008);
  const csm::dln::Decision at_minimum = controller.judge({0.001, 0.06, {}});
  EXPECT_TRUE(at_minimum.advance && at_minimum.violation);
  EXPECT_TRUE(controller.cut(0.004));
  EXPECT_FALSE(controller.cut(0.001));
}

}  // namespace
