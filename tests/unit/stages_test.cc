#include "csm/adaptation/stages.h"

#include <gtest/gtest.h>

#include <cmath>

#include "csm/adaptation/stages_json.h"

namespace csm::adaptation {
namespace {

Stage stage_with(long unknowns, double value, std::optional<double> error = {}) {
  return {unknowns, 0, {{.name = "drag", .value = value, .scale = 1, .error = error, .gain = 10}}};
}

Reading extrapolated(std::vector<Stage> stages) {
  extrapolate_errors(stages, 2);
  return stages.back().readings.at(0);
}

TEST(Stages, ChangesGiveTheErrorOfAThirdOrderMean) {
  const auto error = [](double unknowns) { return 1e3 / std::pow(unknowns, 1.5); };
  std::vector<Stage> stages{stage_with(1000, 1 + error(1000))};
  EXPECT_FALSE(extrapolated(stages).error);
  for (const int unknowns : {2000, 4000}) {
    stages.push_back(stage_with(unknowns, 1 + error(unknowns)));
    EXPECT_NEAR(extrapolated(stages).error.value_or(0), error(unknowns), 1e-12);
  }
  // Two meshes that agree by chance do not hide the change before.
  stages.push_back(stage_with(8000, 1 + error(4000)));
  EXPECT_NEAR(extrapolated(stages).error.value_or(0), error(8000), 1e-12);
}

TEST(Stages, AChangeSaysNothingIfItsCellsStayedOrItsProbeMoved) {
  std::vector stages{stage_with(1000, 1), stage_with(2000, 1.01)};
  stages[0].readings[0].gain = 1.5;
  EXPECT_NEAR(extrapolated(stages).error.value_or(0), 0.02, 1e-12);
  std::vector moved = stages;
  moved[1].readings[0].place = {1, 0, 0};
  EXPECT_FALSE(extrapolated(moved).error);
  stages[0].readings[0].gain = 1.01;
  EXPECT_FALSE(extrapolated(stages).error);
}

TEST(Stages, AMeshThatHardlyGrewConfirmsNothingAndHidesNoChange) {
  std::vector stages{stage_with(1000, 1), stage_with(2000, 1.001), stage_with(2200, 1.011)};
  EXPECT_NEAR(extrapolated(stages).error.value_or(0), 0.01, 1e-12);
  EXPECT_FALSE(extrapolated(stages).has_firm_error());
  stages.push_back(stage_with(4400, 1.012));
  EXPECT_TRUE(extrapolated(stages).has_firm_error());
}

TEST(Stages, AnEstimateThatTheStageBeforeContradictsIsNotConfirmed) {
  const Stage before = stage_with(1000, 1.01, -0.01);
  EXPECT_FALSE(estimates_agree(std::vector{before}, 0.1));
  EXPECT_TRUE(estimates_agree(std::vector{before, stage_with(2000, 1.0005, -0.0004)}, 1e-3));
  EXPECT_FALSE(estimates_agree(std::vector{before, stage_with(2000, 1.02, -0.0004)}, 1e-3));
}

TEST(Stages, NoErrorBelowTheSamplingErrorIsChased) {
  Reading reading{"drag", 1, 1, 0.01};
  EXPECT_GT(reading.excess(1e-3), 1);
  reading.sampling_error = 0.01;
  EXPECT_LT(reading.excess(1e-3), 1);
}

TEST(Stages, ACheckpointHoldsEveryDigit) {
  const std::vector<Stage> stages{stage_with(1000, 1.0 / 3), stage_with(2000, 0.1, -1e-300 / 7)};
  const std::vector<Stage> read = unpack_stages(pack_stages(stages));
  ASSERT_EQ(read.size(), 2);
  EXPECT_EQ(read[0].readings.at(0).value, 1.0 / 3);
  EXPECT_FALSE(read[0].readings.at(0).error);
  EXPECT_EQ(read[1].readings.at(0).error, -1e-300 / 7);
}

}  // namespace
}  // namespace csm::adaptation
