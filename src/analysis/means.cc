#include "csm/analysis/means.h"

#include "csm/support/parallel.h"

namespace csm::analysis {

void Means::add(double start, double end, const fem::Vector& before, const fem::Vector& after,
                const fem::Vector& pressure) {
  const double weight = end - std::max(start, from_);
  if (weight <= 0) return;
  for (const fem::Vector* level : {&before, &after}) {
    duration_ += weight / 2;
    const double share = weight / 2 / duration_;
    for (std::size_t i = 0; i < velocity_.size(); ++i) {
      const double deviation = (*level)[i] - velocity_[i];
      velocity_[i] += share * deviation;
      variance_[i] = (1 - share) * (variance_[i] + share * deviation * deviation);
    }
  }
  for (std::size_t i = 0; i < pressure_.size(); ++i)
    pressure_[i] += weight / duration_ * (pressure[i] - pressure_[i]);
}

void Means::serialize(Archive& archive) {
  if (archive.restoring && archive.lists["mean_from"] != std::vector{from_}) {
    if (const double now = archive.lists["time"].at(0); from_ < now)
      parallel::warn(
          text("the checkpoint has no means from t = ", from_, "; they are gathered from t = ", now, " on"));
    return;
  }
  archive.number("mean_from", from_);
  archive.number("mean_duration", duration_);
  archive.level("mean_velocity", velocity_);
  archive.level("mean_variance", variance_);
  archive.pressure("mean_pressure", pressure_);
}

}  // namespace csm::analysis
