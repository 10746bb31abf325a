// The force on one boundary over time.
#pragma once

#include "csm/analysis/time_series.h"
#include "csm/flow/wall_loads.h"

namespace csm::analysis {

class ForceStatistics {
 public:
  explicit ForceStatistics(int dim) : components(dim) {}

  /// A force below `negligible` is as good as none.
  void add(double duration, const flow::WallLoad& load, double negligible);
  /// Its root mean square, without what gravity and the level of the pressure add.
  double size() const;
  /// 0 for a force that does not vary.
  std::optional<double> frequency() const;
  void serialize(Archive& archive, const std::string& name);

  std::vector<TimeSeries> components;

 private:
  double rms() const;

  Point resting_{};  ///< the mean of that part
  double negligible_ = 0;
};

}  // namespace csm::analysis
