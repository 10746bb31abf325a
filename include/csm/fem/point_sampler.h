// Fields at fixed points of the domain. Every call is collective.
#pragma once

#include "csm/fem/space.h"

namespace csm::fem {

class PointSampler {
 public:
  PointSampler(const Space& space, const std::vector<Point>& points);

  bool inside(std::size_t point) const { return inside_[point]; }
  /// For each point its velocity and its pressure, which are not finite outside the domain.
  std::vector<double> sample(const Vector& velocity, const Vector& pressure) const;

 private:
  const Space& space_;
  std::vector<int> cells_;  ///< -1 where another rank holds the point
  std::vector<bool> inside_;
  ShapeTable shapes_;
};

}  // namespace csm::fem
