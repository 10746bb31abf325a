// The statistics of one signal over time, in memory that does not grow.
#pragma once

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
  /// How much a line through those batches rises over the whole time; 0 unless that stands out from their
  /// scatter.
  double drift() const;
  /// Of the highest peak in its spectrum.
  double frequency() const;

  void serialize(Archive& archive, const std::string& name);

 private:
  std::vector<double> batches() const;

  double duration_ = 0, mean_ = 0, variance_ = 0, width_ = 0;
  std::vector<double> bins_;
};

}  // namespace csm::analysis
