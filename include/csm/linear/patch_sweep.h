// The multiplicative Schwarz method on the whole system, along the flow.
#pragma once

#include <deque>

#include "csm/linear/patch.h"

namespace csm::linear {

/// A patch is a group of owned pressures, with the velocities of all cells around them. Each rank sweeps its
/// own patches, and where those of several ranks overlap their changes are averaged. Every call is
/// collective.
class PatchSweep {
 public:
  /// All patches, or those that the flow enters from another rank's.
  enum class Extent { whole, inlets };

  explicit PatchSweep(System& system);

  /// False if a pivot vanished.
  bool factor();
  /// Improves the owned entries of z toward [A G; D 0] z = rhs. Both need their velocities' ghosts, and
  /// `rhs` must lack the gradient of z's pressure.
  void improve(const Floats& rhs, Floats& z, Extent extent);
  Cost cost() const { return cost_; }

 private:
  System& system_;
  const fem::Space& space_;
  mesh::Graph groups_;
  std::deque<Patch> patches_;
  std::vector<int> order_;
  std::vector<bool> fed_from_outside_;
  Floats sharers_;  ///< of each owned node: how many ranks have it in a patch
  Floats scales_;   ///< of the MemberMatrix
  Floats rhs_, x_;  ///< in its layout and scale
  Cost cost_;
};

}  // namespace csm::linear
