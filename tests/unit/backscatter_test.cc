#include "csm/analysis/backscatter.h"

#include <gtest/gtest.h>

#include <cmath>
#include <map>

namespace {

using csm::analysis::Backscatter;

csm::flow::Budget terms(double csmd, double eddy, double numerical) {
  return {.csm_dissipation = csmd, .model_dissipation = csmd + eddy, .numerical_dissipation = numerical};
}

TEST(Backscatter, WeighsItsStatisticsByTime) {
  Backscatter backscatter;
  backscatter.add(1, terms(-3, 1, 0.5));
  backscatter.add(1, terms(-1, 2, 0.5));
  backscatter.add(2, terms(2, 1, 0.5));
  const auto list = backscatter.statistics();
  const std::map<std::string, double> statistics(list.begin(), list.end());
  EXPECT_DOUBLE_EQ(statistics.at("md_negative_time_share"), 0.25);
  EXPECT_DOUBLE_EQ(statistics.at("md_negative_energy"), 2);
  EXPECT_DOUBLE_EQ(statistics.at("csmd_negative_time_share"), 0.5);
  EXPECT_DOUBLE_EQ(statistics.at("csmd_negative_energy"), 4);
  EXPECT_DOUBLE_EQ(statistics.at("nd_over_csmd"), 0.25);
}

TEST(Backscatter, ThatFollowsOnlyChangesOfStepIsRinging) {
  for (const bool changes : {true, false}) {
    Backscatter backscatter;
    for (int n = 0; n < 200; ++n) {
      const bool dips = n >= 20 && n % 20 < 2;
      backscatter.add(changes && n / 20 % 2 == 1 ? 2 : 1, terms(-1, dips ? 0.5 : 2, 0));
    }
    EXPECT_EQ(backscatter.verdict().word, changes ? "ringing" : "resolved");
  }
}

/// Of a run at Mu = 1 whose CSMD in step n is given, beside an eddy dissipation of 1.
template <class Csmd>
double critical_mu(const Csmd& csmd) {
  Backscatter backscatter(1);
  for (int n = 0; n < 200; ++n) backscatter.add(1, {.eddy_dissipation = 1, .csm_dissipation = csmd(n)});
  const auto list = backscatter.statistics();
  const double mu = std::map<std::string, double>(list.begin(), list.end()).at("critical_mu");
  EXPECT_EQ(backscatter.verdict().reason.find("cannot be predicted") != std::string::npos, std::isnan(mu));
  return mu;
}

TEST(Backscatter, IsPredictedFromResolvedStepsOrNotAtAll) {
  const auto swing = [](int n) { return 0.04 * std::sin(0.1 * n); };
  EXPECT_NEAR(critical_mu(swing), 0.2, 1e-3);
  EXPECT_NEAR(critical_mu([&](int n) { return swing(n) - (n % 50 == 30 ? 0.5 : 0); }), 0.2, 1e-3);
  EXPECT_TRUE(std::isnan(critical_mu([&](int n) { return swing(n) + (n % 2 == 0 ? 0.05 : -0.05); })));
}

TEST(Backscatter, IsMaskedWhereNumericalDissipationOutweighsAPositiveModel) {
  for (const double numerical : {0.1, 5.0}) {
    Backscatter backscatter;
    for (int n = 0; n < 100; ++n) backscatter.add(1, terms(std::sin(0.1 * n), 2, numerical));
    EXPECT_EQ(backscatter.verdict().word, numerical > 1 ? "masked by numerical dissipation" : "none");
  }
}

}  // namespace
