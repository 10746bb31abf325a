// Time averages of the fields.
#pragma once

#include "csm/fem/space.h"
#include "csm/support/archive.h"

namespace csm::analysis {

/// Weighted running means, and the variance of each velocity component by West's update.
class Means {
 public:
  Means(const fem::Space& space, double from)
      : from_(from),
        velocity_(space.velocity_size(), 0),
        variance_(velocity_),
        pressure_(space.mesh.pressures.size(), 0) {}

  /// The step from `start` to `end`: the trapezoidal rule for the velocity, and the pressure at t_beta.
  void add(double start, double end, const fem::Vector& before, const fem::Vector& after,
           const fem::Vector& pressure);
  /// On restoring, means that were gathered from another time, or not at all, start anew.
  void serialize(Archive& archive);

  double duration() const { return duration_; }
  const fem::Vector& velocity() const { return velocity_; }
  const fem::Vector& variance() const { return variance_; }
  const fem::Vector& pressure() const { return pressure_; }

 private:
  double from_;
  double duration_ = 0;
  fem::Vector velocity_, variance_, pressure_;
};

}  // namespace csm::analysis
