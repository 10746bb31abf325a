// Interpolation in tables, and tables in formulas.
#include "csm/input/table.h"

#include <gtest/gtest.h>

#include <functional>
#include <numbers>

#include "csm/input/expression.h"
#include "csm/support/random.h"
#include "sample.h"

namespace csm {
namespace {

using input::Interpolation;

input::Table tabulate(int arity, const std::vector<Point>& points,
                      const std::function<double(const Point&)>& f,
                      Interpolation interpolation = Interpolation::linear, bool periodic = false) {
  input::TableData data{"f.csv", std::vector<std::string>(arity, "a"),
                        std::vector<input::TableRow>(points.size())};
  for (int i = 0; i < std::ssize(points); ++i) data.rows[i] = {points[i], f(points[i]), i + 1};
  return {"f", data, interpolation, periodic};
}

input::Table curve(const std::vector<std::array<double, 2>>& rows,
                   Interpolation interpolation = Interpolation::linear, bool periodic = false) {
  input::TableData data{"f.csv", {"time"}, std::vector<input::TableRow>(rows.size())};
  for (int i = 0; i < std::ssize(rows); ++i) data.rows[i] = {{rows[i][0], 0, 0}, rows[i][1], i + 1};
  return {"f", data, interpolation, periodic};
}

std::vector<Point> points_from(int count, const std::function<Point(int)>& point) {
  std::vector<Point> points(count);
  for (int i = 0; i < count; ++i) points[i] = point(i);
  return points;
}

/// The centre of the unit disk, 24 points on its rim, and others at random.
Point in_disk(int i) {
  constexpr int on_rim = 24;
  const double radius = i < on_rim ? 1 : i == on_rim ? 0 : 0.9 * std::sqrt(uniform_hash(i, 1));
  const double angle = 2 * std::numbers::pi * (i < on_rim ? double(i) / on_rim : uniform_hash(i, 2));
  return {radius * std::cos(angle), radius * std::sin(angle), 0};
}

double sloping(const Point& x) { return 1 + dot({2, -3, 5}, x); }
double value_at(const input::Table& table, const Point& x, const input::Orders& orders = {}) {
  return table(x, orders).value_or(NAN);
}

TEST(TableFunction, JoinsUnsortedRowsAndReachesOnlyRoundingBeyondThem) {
  const input::Table f = curve({{0.333333, 4}, {0, 1}, {0.1, 2}, {0.1, 2}});
  EXPECT_DOUBLE_EQ(value_at(f, {0.05}), 1.5);
  EXPECT_DOUBLE_EQ(value_at(f, {1.0 / 3}), 4);
  EXPECT_FALSE(f({0.3334}) || f({-1e-4}) || f({NAN}));
  EXPECT_EQ(f.fingerprint(), curve({{0, 1}, {0.1, 2}, {0.333333, 4}}).fingerprint());
  EXPECT_NE(f.fingerprint(), curve({{0, 1}, {0.1, 2 + 1e-15}, {0.333333, 4}}).fingerprint());
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "f.csv:3: f(0) is 0.5 here, but 1 on line 1", test::refusal([] {
                        curve({{0, 1}, {1, 2}, {0, 0.5}});
                      }));
}

TEST(TableFunction, APeriodEndsAtItsLastValueWhateverTheRounding) {
  const input::Table saw = curve({{0, 0}, {0.1, 1}}, Interpolation::linear, true);
  EXPECT_EQ(saw.warnings().size(), 1U);
  EXPECT_EQ(value_at(saw, {0}), 0);
  EXPECT_NEAR(value_at(saw, {-0.225}), 0.75, 1e-12);
  double time = 0;
  for (int period = 0; period < 100; ++period) EXPECT_NEAR(value_at(saw, {time += 0.1}), 1, 1e-9);
}

TEST(TableFunction, CubicIsSmoothAndDoesNotOvershoot) {
  for (int seed = 0; seed < 50; ++seed) {
    std::vector<std::array<double, 2>> rows(8);
    for (int i = 0; i < 8; ++i)
      rows[i] = {i + 0.9 * uniform_hash(seed, i), std::floor(5 * uniform_hash(seed, i % 7, 1))};
    const bool periodic = seed % 2 == 0;
    const input::Table f = curve(rows, Interpolation::cubic, periodic);
    EXPECT_TRUE(f.warnings().empty());
    for (int i = periodic ? 0 : 1; i < 7; ++i)
      EXPECT_NEAR(value_at(f, {rows[i][0] - 1e-8}, {1}), value_at(f, {rows[i][0] + 1e-8}, {1}), 1e-4);
    for (int i = 0; i < 7; ++i)
      for (int k = 0; k <= 20; ++k) {
        const double value = value_at(f, {std::lerp(rows[i][0], rows[i + 1][0], k / 20.0)});
        EXPECT_LE(std::abs(2 * value - rows[i][1] - rows[i + 1][1]),
                  std::abs(rows[i][1] - rows[i + 1][1]) + 1e-12);
      }
  }
}

TEST(TableFunction, CubicIsOfThirdOrderWhereTheDataRise) {
  const auto error = [](int intervals) {
    const input::Table f = tabulate(
        1, points_from(intervals + 1, [&](int i) { return Point{double(i) / intervals}; }),
        [](const Point& x) { return std::exp(x[0]); }, Interpolation::cubic);
    double largest = 0;
    for (int i = 0; i <= 1000; ++i)
      largest = std::max(largest, std::abs(value_at(f, {i / 1e3}) - std::exp(i / 1e3)));
    return largest;
  };
  EXPECT_GT(std::log2(error(16) / error(32)), 2.9);
}

TEST(TableFunction, AGridIsMultilinear) {
  const auto product = [](const Point& x) { return x[0] * x[1] * x[2]; };
  const auto node = [](int i) { return Point{std::pow(i % 3, 2), 1e6 * (i / 3 % 4), 1e-3 * int(i / 12)}; };
  const input::Table f = tabulate(3, points_from(24, node), product);
  EXPECT_NEAR(value_at(f, {2.5, 1.2e6, 3e-4}), 900, 1e-9);
  EXPECT_NEAR(value_at(f, {2.5, 1.2e6, 3e-4}, {1, 0, 1}), 1.2e6, 1e-6);
}

TEST(TableFunction, ScatteredPointsHoldALinearFunctionInAnyUnits) {
  for (const int arity : {2, 3}) {
    const auto in_units = [&](const Point& x) {
      return Point{1e-3 * x[0], 1e3 * x[1], arity == 3 ? x[2] : 0};
    };
    const auto site = [&](int i) {
      return in_units({uniform_hash(i, 0), uniform_hash(i, 1), uniform_hash(i, 2)});
    };
    const input::Table f = tabulate(arity, points_from(500, site), sloping);
    for (int i = 1000; i < 1200; ++i) {
      const Point x = 0.5 * site(i) + in_units({0.25, 0.25, 0.25});
      EXPECT_NEAR(value_at(f, x), sloping(x), 1e-8);
      EXPECT_NEAR(value_at(f, x, {1, 0, 0}), 2, 1e-4);
    }
  }
}

TEST(TableFunction, AGridWithAHoleIsScattered) {
  const auto node = [](int i) { return Point{double(i % 5), double(i / 5 % 5), std::floor(i / 25.0)}; };
  std::vector<Point> nodes = points_from(125, node);
  nodes.erase(nodes.begin() + 62);
  const input::Table f = tabulate(3, nodes, sloping);
  for (int i = 0; i < 200; ++i) {
    const Point x = 4 * Point{uniform_hash(i, 0), i % 2 == 0 ? 0.5 : 1, uniform_hash(i, 2)};
    EXPECT_NEAR(value_at(f, x), sloping(x), 1e-10);
  }
}

TEST(TableFunction, ARoundInletReachesItsRimInAnyPlane) {
  const std::function<Point(const Point&)> planes[] = {
      [](const Point& p) {
        return Point{0.1, p[0], p[1]};
      },
      [](const Point& p) {
        return Point{1e-17 * p[0] * p[1], p[0], p[1]};
      },
      [](const Point& p) {
        return Point{float(0.3 + 3e-8 * p[0] * p[1]), p[0], p[1]};
      },
      [](const Point& p) {
        return Point{0.6 * p[0], 0.8 * p[0], p[1]};
      },
      [](const Point& p) {
        return Point{std::round(1e4 * (0.3 * p[0] - 0.7 * p[1])) / 1e4, p[0], p[1]};
      }};
  for (const auto& place : planes) {
    const input::Table f = tabulate(3, points_from(200, [&](int i) { return place(in_disk(i)); }), sloping);
    for (int i = 0; i < 100; ++i) {
      const Point rim{std::cos(i), std::sin(i), 0};
      EXPECT_NEAR(value_at(f, place(0.7 * rim)), sloping(place(0.7 * rim)), 1e-3);
      EXPECT_NEAR(value_at(f, place(rim)), sloping(place(rim)), 0.1);
      EXPECT_FALSE(f(place(1.1 * rim)) || f(place(0.5 * rim) + Point{0.2, 0, 0}));
    }
  }
}

TEST(TableFunction, NoiseAcrossAPlaneChangesNoValue) {
  const auto plane = [](double level, double noise) {
    const auto site = [&](int i) {
      return Point{level + (uniform_hash(i) < 0.5 ? noise : 0), in_disk(i)[0], in_disk(i)[1]};
    };
    return tabulate(3, points_from(200, site), [](const Point& x) { return x[1] * x[1] + x[2] * x[2]; });
  };
  const input::Table exact = plane(0, 0);
  for (const auto& [level, noise] : {std::pair{0.123456, 1e-6}, {-3e-9, 7e-9}, {0, 7e-9}}) {
    const input::Table noisy = plane(level, noise);
    for (int i = 200; i < 250; ++i) {
      const Point x{0, in_disk(i)[0], in_disk(i)[1]};
      EXPECT_NEAR(value_at(noisy, x + Point{level, 0, 0}), value_at(exact, x), 1e-12);
    }
  }
}

TEST(TableFunction, ANarrowArgumentOfAnotherUnitIsNoNoise) {
  const auto first = [](const Point& x) { return x[0]; };
  const input::Table grid = tabulate(2, {{0, 0}, {0, 1e3}, {1e-6, 0}, {1e-6, 1e3}}, first);
  EXPECT_NEAR(value_at(grid, {2e-7, 300}), 2e-7, 1e-15);
  const input::Table scattered = tabulate(2, {{0, 0}, {1e-3, 4e4}, {0, 1e5}}, first);
  EXPECT_NEAR(value_at(scattered, {2e-4, 4e4}), 2e-4, 1e-12);
}

TEST(TableFunction, RepeatedRowsAgreeByTheLargestValue) {
  EXPECT_EQ(value_at(curve({{0, 0}, {0, 1e-17}, {1, 3}}), {0.5}), 1.5);
  EXPECT_THROW(curve({{0, 0}, {0, 1e-17}, {1, 3e-17}}), InputError);
}

TEST(TableFunction, AnUnevenRimKeepsItsOwnValues) {
  const auto node = [](int i) {
    return Point{i % 21 / 20.0, int(i / 21) / 20.0 + 1e-6 * uniform_hash(i), 0};
  };
  const input::Table f = tabulate(2, points_from(21 * 21, node), [](const Point& x) { return x[0] * x[0]; });
  for (int i = 0; i <= 100; ++i) EXPECT_NEAR(value_at(f, {i / 100.0, 0, 0}), i * i / 1e4, 1e-3);
}

TEST(TableFunction, PointsOnATiltedLineAreAProfile) {
  const input::Table f = tabulate(2,
                                  points_from(5,
                                              [](int i) {
                                                return Point{3.0 * i, 1 - 4.0 * i, 0};
                                              }),
                                  sloping);
  EXPECT_NEAR(value_at(f, {4.5, -5, 0}), sloping({4.5, -5, 0}), 1e-12);
  EXPECT_FALSE(f({4.5, -3, 0}));
}

TEST(TableFunction, TheSamePointsAtEachTimeAreLinearInTime) {
  const auto site = [](int i) { return Point{0.5 * (i % 3), in_disk(i / 3)[0], in_disk(i / 3)[1]}; };
  const auto wave = [](const Point& x) { return x[0] * (1 + x[1] - 2 * x[2]); };
  const input::Table f = tabulate(3, points_from(150, site), wave, Interpolation::linear, true);
  EXPECT_NEAR(value_at(f, {2.3, 0.2, -0.4}), wave({0.3, 0.2, -0.4}), 1e-12);
  EXPECT_NEAR(value_at(f, {0.3, 0.2, -0.4}, {1, 0, 1}), -2, 1e-10);
}

TEST(TableFunction, RefusesTwoValuesAtNearlyOnePoint) {
  const std::vector<Point> sites{{0, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1e-17, 0, 1}};
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "nearly the same point",
                      test::refusal([&] { tabulate(3, sites, [](const Point& x) { return 1e17 * x[0]; }); }));
}

input::Expression with_table(const std::string& source, Interpolation interpolation = Interpolation::linear) {
  input::Names names{{"f", 10}};
  names.tables["f"] = std::make_shared<input::Table>(curve({{0, 1}, {0.5, 2}, {1, 5}}, interpolation));
  return {source, 1, names, "here", 2};
}

TEST(TableInFormula, AnArgumentOutOfRangeCountsOnlyIfItReachesTheResult) {
  for (const char* argument : {"t", "x", "2"}) {
    const auto value = [&](const std::string& source) {
      std::string formula;
      for (const char c : source) formula += c == '@' ? argument : std::string(1, c);
      return with_table(formula)({2, 0, 0}, 2)[0];
    };
    for (const char* source :
         {"if(@ < 1, f(@), 0)", "@ > 1 ? 0 : f(f(@))", "(@ < 1) * f(@)", "@ < 1 && f(@) > 0",
          "(@ > 1 || f(@) > 0) - 1", "f(min(@, 1)) - f/2", "max(0, sqrt(-@)) * f(@)"})
      EXPECT_EQ(value(source), 0) << source;
    for (const char* source :
         {"f(@)", "min(1, f(@))", "max(1, f(@))", "f(@) > 0", "if(f(@), 1, 1)", "sign(f(@))", "1^f(@)",
          "f(f(@))", "if(y < 1, f(@), 0)", "rand(f(@))", "@ > 1 && f(@)"})
      EXPECT_PRED_FORMAT2(testing::IsSubstring, "f(2) is out of range: f.csv has time from 0 to 1",
                          test::refusal([&] { value(source); }))
          << source;
  }
}

TEST(TableInFormula, EachPointOfABatchHasItsOwnValueAtEveryTime) {
  const input::Expression field = with_table("if(x <= t, t * f(x), -1)");
  const std::array<double, 6> first{0.25, 3, 1}, second{0.5, 0.75, 3};
  std::array<double, 3> values{};
  for (const double time : {1.0, 2.0}) {
    field.evaluate(2, 3, first.data(), time, values.data());
    EXPECT_EQ(values, (std::array{1.5 * time, -1.0, 5 * time}));
    field.evaluate(2, 3, second.data(), time, values.data());
    EXPECT_EQ(values, (std::array{2 * time, 3.5 * time, -1.0}));
  }
  EXPECT_THROW(field.evaluate(2, 3, first.data(), 3, values.data()), InputError);
}

TEST(TableInFormula, AGridReachesALittleFurtherInSpaceButNotInTime) {
  input::Names names;
  names.tables["f"] = std::make_shared<input::Table>(tabulate(2, {{0, 0}, {0, 1}, {1, 0}, {1, 1}}, sloping));
  const input::Expression field("f(t, y)", 1, names, "here");
  EXPECT_DOUBLE_EQ(field({0, 1.01, 0}, 1 + 1e-9)[0], sloping({1, 1, 0}));
  EXPECT_THROW(field({0, 1.03, 0}, 1), InputError);
  EXPECT_THROW(field({0, 1, 0}, 1.01), InputError);
}

TEST(TableInFormula, HasDerivatives) {
  using input::Formula;
  for (const Interpolation interpolation : {Interpolation::linear, Interpolation::cubic}) {
    Formula formula = with_table("x * f(x^2 * t) + if(x > 1, f(x + 1), 0)", interpolation).formulas()[0];
    for (int order = 1; order <= 2; ++order) {
      const input::Expression both({formula, derivative(formula, Formula::x)}, "here");
      EXPECT_NEAR(both({0.6}, 2)[1], (both({0.6 + 1e-6}, 2)[0] - both({0.6 - 1e-6}, 2)[0]) / 2e-6, 1e-6);
      formula = both.formulas()[1];
    }
  }
  const Formula drag = with_table("-f(abs(u)) * u + f(u + x)").formulas()[0];
  const std::array<double, 2> position{0.5, 0}, velocity{-0.25, 0};
  std::array<double, 2> values{};
  input::Expression({derivative(drag, Formula::u), drag.at_rest()}, "here")
      .evaluate(2, 1, position.data(), 0, values.data(), velocity.data());
  EXPECT_EQ(values, (std::array{-1.5 - 2 * 0.25 + 2, 2.0}));
}

}  // namespace
}  // namespace csm
