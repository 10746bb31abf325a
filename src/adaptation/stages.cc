#include "csm/adaptation/stages.h"

#include <algorithm>
#include <cmath>

namespace csm::adaptation {
namespace {

/// Of a mean, from one mesh to the next.
struct Change {
  double size;
  double gain;  ///< by which it should have divided the error

  /// Otherwise the cells that matter to the mean have mostly stayed, and the change is too little to scale
  /// up.
  bool tells() const { return gain >= 1.2; }
};

/// The latest first, for as long as the mean has been watched. It counts on no more gain than even refinement
/// has at third order.
std::vector<Change> changes_of(const Reading& mean, std::span<const Stage> stages, int dim) {
  std::vector<Change> changes;
  for (std::size_t i = stages.size() - 1; i > 0; --i) {
    const Reading *before = stages[i - 1].find(mean), *after = stages[i].find(mean);
    if (before == nullptr) break;
    const double growth =
        static_cast<double>(stages[i].unknowns) / static_cast<double>(stages[i - 1].unknowns);
    changes.push_back(
        {std::abs(after->value - before->value), std::min(before->gain, std::pow(growth, 3.0 / dim))});
  }
  return changes;
}

/// The largest error that Richardson's extrapolation finds from any of these. A change that tells nothing
/// counts at its own size.
std::optional<double> error_after(std::span<const Change> changes) {
  if (std::ranges::none_of(changes, &Change::tells)) return std::nullopt;
  double largest = 0, later_gains = 1;
  for (const Change& change : changes) {
    largest = std::max(largest, change.size / (change.tells() ? change.gain - 1 : 1) / later_gains);
    if (change.tells()) later_gains *= change.gain;
  }
  return largest;
}

}  // namespace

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

void extrapolate_errors(std::span<Stage> stages, int dim) {
  for (Reading& mean : stages.back().readings) {
    const std::vector<Change> changes = changes_of(mean, stages, dim);
    mean.error = error_after(std::span(changes).first(std::min<std::size_t>(changes.size(), 2)));
    mean.provisional = std::ranges::count_if(changes, &Change::tells) < 2;
  }
}

bool estimates_agree(std::span<const Stage> stages, double accuracy) {
  constexpr double doubt = 0.5;  // of an estimate
  return stages.size() > 1 && std::ranges::all_of(stages.back().readings, [&](const Reading& now) {
           const Reading* before = stages[stages.size() - 2].find(now);
           if (before == nullptr || !before->error || !now.error) return false;
           const double gap = std::abs(now.value + *now.error - before->value - *before->error);
           return now.share(gap - doubt * std::abs(*before->error)) <= accuracy;
         });
}

/// By how far it is from the accuracy. One that is there counts a little, since the parts of its error may
/// only have cancelled, and one with no firm estimate counts as the worst.
std::vector<double> urgencies(const Stage& stage, double accuracy) {
  constexpr double least = 0.25;
  const double unknown = std::max(stage.worst(accuracy).excess(accuracy), 1.0);
  std::vector<double> all(stage.readings.size());
  std::ranges::transform(stage.readings, all.begin(), [&](const Reading& reading) {
    return reading.has_firm_error() ? std::max(reading.excess(accuracy), least) : unknown;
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
