// Velocity and pressure at fixed points.
#pragma once

#include <string>
#include <vector>

#include "csm/fem/space.h"
#include "csm/input/settings.h"

namespace csm::analysis {

class Probes {
 public:
  /// Collective. Throws InputError for a point outside the domain.
  Probes(const fem::Space& space, const input::Settings& settings);

  /// p0_u, p0_v, in 3D p0_w, p0_p, p1_u and so on.
  const std::vector<std::string>& columns() const { return columns_; }
  /// Collective.
  std::vector<double> measure(const fem::Vector& velocity, const fem::Vector& pressure) const;

 private:
  const fem::Space& space_;
  std::vector<std::string> columns_;
  std::vector<int> cells_;  ///< -1 where another rank holds the probe
  fem::ShapeTable shapes_;
};

}  // namespace csm::analysis
