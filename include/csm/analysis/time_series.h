// The statistics of one signal over time, in memory that does not grow.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "csm/support/archive.h"

namespace csm::analysis {

/// It keeps the signal's integrals over equal bins, which double in width when they become too many.
class TimeSeries {
 public:
  /// The signal has this value for that long.
  void add(double duration, double value);

  double duration() const { return duration_; }
  double mean() const { return mean_; }
  /// About the mean.
  double rms() const;
  /// The standard error of the mean, from the scatter of ten batches.
  double sampling_error() const;
  /// How much a signal with these components rises over the whole time; 0 unless a line through the batches
  /// stands out from their scatter.
  static double drift(std::span<const TimeSeries> components);
  /// Of the highest peak in its spectrum; nothing if the time holds fewer than two such periods.
  static std::optional<double> frequency(std::span<const TimeSeries> components);

  void serialize(Archive& archive, const std::string& name);

 private:
  std::vector<double> batches() const;
  std::vector<double> tapered() const;
  double rise() const;

  double duration_ = 0, mean_ = 0, variance_ = 0, width_ = 0;
  std::vector<double> bins_;
};

}  // namespace csm::analysis
