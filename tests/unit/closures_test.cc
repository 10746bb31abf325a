#include <gtest/gtest.h>

#include <algorithm>

#include "csm/closures/closure.h"
#include "csm/support/point.h"

namespace csm::test {
namespace {

template <int dim>
double rate(const closures::Closure& closure, const Matrix& gradient, Matrix* derivative = nullptr) {
  LaneMatrix<dim> given{}, slopes{};
  for (int k = 0; k < dim * dim; ++k) given[k / dim][k % dim] += gradient[k / dim][k % dim];
  Lanes value{};
  closure.rates<dim>()({&given, 1}, &value, derivative != nullptr ? &slopes : nullptr);
  for (int k = 0; k < dim * dim && derivative != nullptr; ++k)
    (*derivative)[k / dim][k % dim] = slopes[k / dim][k % dim][0];
  return value[0];
}

double rate(const std::string& name, const Matrix& gradient) {
  return rate<3>(*std::ranges::find(closures::all(), name, &closures::Closure::name), gradient);
}

constexpr Matrix generic{{{0.3, -1.1, 0.7}, {0.5, 0.9, -0.4}, {1.3, 0.2, -1.2}}};

template <int dim>
void expect_derivative(const closures::Closure& closure) {
  Matrix derivative{};
  EXPECT_NEAR(rate<dim>(closure, generic, &derivative), rate<dim>(closure, generic), 1e-14);
  for (int k = 0; k < dim * dim; ++k) {
    Matrix change{};
    change[k / dim][k % dim] = 1e-5;
    EXPECT_NEAR(derivative[k / dim][k % dim],
                (rate<dim>(closure, generic + change) - rate<dim>(closure, generic - change)) / 2e-5, 1e-8);
  }
}

TEST(Closures, HaveTheDerivativesOfTheirFormulas) {
  for (const closures::Closure& closure : closures::all()) {
    SCOPED_TRACE(closure.name);
    expect_derivative<2>(closure);
    expect_derivative<3>(closure);
  }
}

TEST(Closures, AreRatesInAnyUnitAndVanishAtRest) {
  for (const closures::Closure& closure : closures::all()) {
    SCOPED_TRACE(closure.name);
    for (const double unit : {1e-12, 1e12})
      EXPECT_NEAR(rate<3>(closure, unit * generic) / unit, rate<3>(closure, generic), 1e-12);
    Matrix derivative{};
    EXPECT_EQ(rate<3>(closure, {}, &derivative), 0);
    EXPECT_EQ(norm_squared(derivative), 0);
  }
}

TEST(Closures, SmagorinskyIsTheNormOfTheGradient) {
  for (const char* name : {"smagorinsky", "corrected smagorinsky"})
    EXPECT_DOUBLE_EQ(rate(name, {{{0, 3, 0}, {0, 0, 4}, {}}}), 5);
  EXPECT_EQ(rate("none", generic), 0);
}

TEST(Closures, HaveTheirKnownZeros) {
  constexpr Matrix shear{{{0, 2, 0}, {}, {}}}, rotation{{{0, -2, 0}, {2, 0, 0}, {}}},
      plane{{{0.3, -1.1, 0}, {0.5, -0.3, 0}, {}}}, axisymmetric{{{2, 0, 0}, {0, -1, 0}, {0, 0, -1}}};
  for (const char* name : {"wale", "vreman", "sigma"}) {
    EXPECT_NEAR(rate(name, shear), 0, 1e-14) << name;
    EXPECT_GT(rate(name, generic), 0.01) << name;
  }
  for (const Matrix& gradient : {rotation, plane, axisymmetric})
    EXPECT_NEAR(rate("sigma", gradient), 0, 1e-7);
  // Nicoud and others (2011), table I, for a unit rate of rotation: 0.90 and 0.71.
  EXPECT_NEAR(rate("wale", rotation), 2 * std::pow(2.0 / 3, 0.25), 1e-12);
  EXPECT_NEAR(rate("vreman", rotation), 2 * std::sqrt(0.5), 1e-12);
}

TEST(Closures, SigmaFollowsTheSingularValues) {
  EXPECT_NEAR(rate("sigma", {{{0, 5, 0}, {0, 0, -2}, {1, 0, 0}}}), 1.0 * 3 * 1 / 25, 1e-10);
}

TEST(Closures, HaveTheirOrdersNearAWall) {
  // u and w go as y, and v as y^2.
  const auto at = [](double y) {
    return Matrix{{{0.7 * y, 1, -0.4 * y}, {0.3 * y * y, -1.2 * y, 0.8 * y * y}, {0.9 * y, 0.6, 0.5 * y}}};
  };
  for (const auto& [name, order] : {std::pair{"smagorinsky", 0}, {"vreman", 1}, {"wale", 3}, {"sigma", 3}})
    EXPECT_NEAR(std::log2(rate(name, at(2e-3)) / rate(name, at(1e-3))), order, 0.03) << name;
}

}  // namespace
}  // namespace csm::test
