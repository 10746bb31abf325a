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

const Reading* Stage::find(const std::string& name) const {
  const auto found = std::ranges::find(readings, name, &Reading::name);
  return found == readings.end() ? nullptr : &*found;
}

const Reading& Stage::worst(double accuracy) const {
  return *std::ranges::max_element(readings, {},
                                   [&](const Reading& reading) { return reading.excess(accuracy); });
}

/// Richardson's extrapolation, at the velocity's third order.
std::optional<double> error_from_changes(std::span<const Stage> stages, const std::string& name, int dim) {
  const auto relative_error = [&](const Stage& stage) {
    return std::pow(static_cast<double>(stages.back().unknowns) / static_cast<double>(stage.unknowns),
                    3.0 / dim);
  };
  std::optional<double> largest;
  for (std::size_t k = std::max<std::size_t>(stages.size(), 3) - 2; k < stages.size(); ++k) {
    const Reading *before = stages[k - 1].find(name), *after = stages[k].find(name);
    if (before == nullptr || after == nullptr) continue;
    largest = std::max(largest.value_or(0), std::abs(after->value - before->value) /
                                                (relative_error(stages[k - 1]) - relative_error(stages[k])));
  }
  return largest;
}

bool confirmed(std::span<const Stage> stages, double accuracy, bool steady) {
  constexpr double doubt = 0.5;  // of an estimate
  return stages.size() > 1 && std::ranges::all_of(stages.back().readings, [&](const Reading& now) {
           const Reading* before = stages[stages.size() - 2].find(now.name);
           if (before == nullptr || !before->error || !now.error) return false;
           const double gap = std::abs(now.value + *now.error - before->value - *before->error);
           return !steady || now.share(gap - doubt * std::abs(*before->error)) <= accuracy;
         });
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
