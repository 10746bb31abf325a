#include "csm/adaptation/stages.h"

#include <algorithm>
#include <cmath>

namespace csm::adaptation {

/// Facets take up to half; beyond that they have a finding. Two means differ by twice their sampling error on
/// any two meshes.
double Reading::allowed(double accuracy) const {
  return std::max(accuracy - std::min(share(facet_error), accuracy / 2), 2 * share(sampling_error));
}

double Reading::excess(double accuracy) const {
  return share(std::abs(error.value_or(0))) / allowed(accuracy);
}

const Reading* Stage::find(const Reading& like) const {
  const auto found = std::ranges::find_if(
      readings, [&](const Reading& own) { return own.name == like.name && own.place == like.place; });
  return found == readings.end() ? nullptr : &*found;
}

const Reading& Stage::worst(double accuracy) const {
  return *std::ranges::max_element(readings, {},
                                   [&](const Reading& reading) { return reading.excess(accuracy); });
}

/// Richardson's extrapolation. It counts on no more gain than even refinement has at third order.
std::optional<double> error_from_changes(std::span<const Stage> stages, const Reading& mean, int dim) {
  constexpr double least_gain = 1.2;
  std::optional<double> largest;
  double later_gains = 1;
  for (std::size_t back = 1; back <= 2 && back < stages.size(); ++back) {
    const Stage &coarse = stages[stages.size() - back - 1], &fine = stages[stages.size() - back];
    const Reading *before = coarse.find(mean), *after = fine.find(mean);
    if (before == nullptr || after == nullptr) break;
    const double growth = static_cast<double>(fine.unknowns) / static_cast<double>(coarse.unknowns),
                 gain = std::min(before->gain, std::pow(growth, 3.0 / dim));
    if (gain < least_gain) continue;
    largest =
        std::max(largest.value_or(0), std::abs(after->value - before->value) / (gain - 1) / later_gains);
    later_gains *= gain;
  }
  return largest;
}

bool estimated_twice(std::span<const Stage> stages) {
  return stages.size() > 1 && std::ranges::all_of(stages.back().readings, [&](const Reading& now) {
           const Reading* before = stages[stages.size() - 2].find(now);
           return before != nullptr && before->error && now.error;
         });
}

bool estimates_agree(std::span<const Stage> stages, double accuracy) {
  constexpr double doubt = 0.5;  // of an estimate
  return estimated_twice(stages) && std::ranges::all_of(stages.back().readings, [&](const Reading& now) {
           const Reading& before = *stages[stages.size() - 2].find(now);
           const double gap = std::abs(now.value + *now.error - before.value - *before.error);
           return now.share(gap - doubt * std::abs(*before.error)) <= accuracy;
         });
}

/// By how far it is from the accuracy. One that is there counts a little, since the parts of its error may
/// only have cancelled, and one with no estimate counts as the worst.
std::vector<double> urgencies(const Stage& stage, double accuracy) {
  constexpr double least = 0.25;
  const double unknown = std::max(stage.worst(accuracy).excess(accuracy), 1.0);
  std::vector<double> all(stage.readings.size());
  std::ranges::transform(stage.readings, all.begin(), [&](const Reading& reading) {
    return reading.error ? std::max(reading.excess(accuracy), least) : unknown;
  });
  return all;
}

/// A steady value converges at fourth order, so its last stage can be cut to size. Stages that are much alike
/// would cost more than they show.
double growth(const Stage& stage, double accuracy, int dim, bool steady) {
  constexpr double least = 1.5, margin = 1.5;
  const double most = std::exp2(dim / 2.0);
  return steady
             ? std::clamp(std::pow(margin * stage.worst(accuracy).excess(accuracy), dim / 4.0), least, most)
             : most;
}

}  // namespace csm::adaptation
