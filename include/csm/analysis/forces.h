// The force of the fluid on boundaries, by the volume formula.
#pragma once

#include <string>
#include <vector>

#include "csm/fem/space.h"
#include "csm/input/settings.h"

namespace csm::analysis {

/// The momentum residual, tested with the function that is 1 on the boundary's nodes and 0 on all others.
class Forces {
 public:
  /// Collective. Throws InputError for a name that is not a boundary.
  Forces(const fem::Space& space, const input::Settings& settings);

  /// NAME_x, NAME_y and in 3D NAME_z, for each boundary.
  const std::vector<std::string>& columns() const { return columns_; }
  /// Collective.
  std::vector<double> measure(const fem::Vector& nodal_forces) const;

 private:
  int dim_;
  std::vector<std::string> columns_;
  std::vector<std::vector<int>> nodes_;  ///< the owned nodes of each boundary
};

}  // namespace csm::analysis
