#include "csm/analysis/force_statistics.h"

namespace csm::analysis {

void ForceStatistics::add(double duration, const flow::WallLoad& load, double negligible) {
  if (duration == 0) return;
  for (std::size_t c = 0; c < components.size(); ++c) components[c].add(duration, load.force[c]);
  resting_ = resting_ + duration / components[0].duration() * (load.resting - resting_);
  negligible_ = std::max(negligible_, negligible);
}

double ForceStatistics::rms() const {
  double sum = 0;
  for (const TimeSeries& component : components) sum = std::hypot(sum, component.rms());
  return sum;
}

double ForceStatistics::size() const {
  constexpr double rounding = 1e-9;  // of the resting part, with a margin for the thresholds that follow
  double sum = rms();
  for (std::size_t c = 0; c < components.size(); ++c)
    sum = std::hypot(sum, components[c].mean() - resting_[c]);
  return std::max({sum, negligible_, rounding * norm(resting_)});
}

std::optional<double> ForceStatistics::frequency() const {
  constexpr double constant = 1e-5;  // of the size: a hundred times the solver's default tolerance
  return rms() > constant * size() ? TimeSeries::frequency(components) : 0;
}

void ForceStatistics::serialize(Archive& archive, const std::string& name) {
  for (std::size_t c = 0; c < components.size(); ++c)
    components[c].serialize(archive, text(name, '_', "xyz"[c]));
  archive.numbers(name + "_resting", std::array{"x", "y", "z"}, resting_);
  if (archive.holds(name + "_negligible")) archive.number(name + "_negligible", negligible_);
}

}  // namespace csm::analysis
