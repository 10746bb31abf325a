#include <gtest/gtest.h>
#include <muParser.h>

#include <random>

#include "csm/input/expression.h"

namespace csm::test {
namespace {

double value(const std::string& source, const Point& x = {0.3, 0.7, 0.2}) {
  return input::Expression(source, 1, {}, "here")(x, 0.5)[0];
}

/// With one comparison at most between parentheses, since muparser does not chain them.
std::string random_formula(std::mt19937& chance, int depth) {
  const auto pick = [&](const std::vector<std::string>& options) {
    return options[chance() % options.size()];
  };
  const auto part = [&] { return random_formula(chance, depth - 1); };
  if (depth == 0) return pick({"x", "y", "2", "0.5", "3e-1", ".25"});
  std::string formula = part();
  switch (chance() % 6) {
    case 0:
      return pick({"sin", "cos", "atan", "tanh", "abs", "sign", "rint", "sqrt", "ln", "log2", "sum", "-"}) +
             "(" + formula + ")";
    case 1:
      formula += pick({"<", ">=", "!=", "&&", "||"});
      return "(" + formula + part() + ")";
    case 2:
      formula += "<0.4?" + part();
      return "(" + formula + ":" + part() + ")";
    default:
      formula += pick({"+", "-", "*", "/", "^", "*-", "^-"});
      return formula + part();
  }
}

TEST(Formula, MeansWhatItDoesInMuparser) {
  std::mt19937 chance(1);
  int compared = 0;
  for (int i = 0; i < 3000; ++i) {
    const std::string source = random_formula(chance, 1 + i % 3);
    Point x{0.3, 0.7, 0.2};
    mu::Parser parser;
    parser.EnableOptimizer(false);
    parser.DefineVar("x", &x[0]);
    parser.DefineVar("y", &x[1]);
    parser.SetExpr(source);
    try {
      const double expected = parser.Eval();
      if (!std::isfinite(expected)) continue;
      ASSERT_NEAR(value(source), expected, 1e-9 * (1 + std::abs(expected))) << source;
      ++compared;
    } catch (const mu::Parser::exception_type&) {
      continue;  // it refuses two signs in a row
    }
  }
  EXPECT_GT(compared, 2000);
}

TEST(Formula, ChainsComparisonsAndTakesRemaindersAsMathematicsDoes) {
  EXPECT_EQ(value("0.4 < x < 0.6"), 0);
  EXPECT_EQ(value("0.2 < x < 0.6 <= y"), 1);
  EXPECT_EQ(value("(0.4 < x) < 0.6"), 1);
  EXPECT_EQ(value("mod(-1, 3)"), 2);
}

TEST(Formula, RandIsUniformAndEachCallHasItsOwnSeed) {
  const input::Expression noise("rand(); rand(); rand(0)", 3, {}, "here");
  double mean = 0, product = 0;
  for (int i = 0; i < 10000; ++i) {
    const Point drawn = noise({0.01 * i, 1, 0}, i);
    ASSERT_EQ(drawn[0], drawn[2]);
    mean += drawn[0] / 10000;
    product += drawn[0] * drawn[1] / 10000;
  }
  EXPECT_NEAR(mean, 0.5, 0.01);
  EXPECT_NEAR(product, 0.25, 0.01);
}

TEST(Formula, EveryOperationHasItsDerivative) {
  using input::Formula;
  const Formula x = Formula::variable(Formula::x);
  for (const input::Operation& operation : input::operations()) {
    if (operation.name[0] == '#') continue;  // noise has none
    const double shift = std::string(operation.name) == "acosh" ? 1.4 : 0.4;
    std::vector<Formula> arguments{x * x + shift, 0.7 * x, x * x * x};
    arguments.resize(operation.arity);
    const Formula formula = Formula::call(operation.name, arguments);
    const input::Expression both({formula, derivative(formula, Formula::x)}, "here");
    EXPECT_NEAR(both({0.3, 0, 0}, 0)[1],
                (both({0.3 + 1e-6, 0, 0}, 0)[0] - both({0.3 - 1e-6, 0, 0}, 0)[0]) / 2e-6, 1e-8)
        << operation.name;
  }
}

}  // namespace
}  // namespace csm::test
