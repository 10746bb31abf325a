// The velocities that boundaries prescribe, at their nodes.
#pragma once

#include "csm/fem/boundary.h"

namespace csm::fem {

/// Walls take the nodes on a boundary's rim, and interpolation errs. So the normal velocity at its other
/// nodes is corrected until it delivers the flow rate that its formula gives. Every call is collective.
class Inflow {
 public:
  Inflow(const Space& space, const Boundary& boundary);

  /// For each of Boundary::nodes(). Throws InputError where a value is not finite, or where fluid is forced
  /// into or out of a closed domain.
  std::vector<Point> velocities(double time) const;

 private:
  /// For each condition. Outward is positive.
  struct Rates {
    std::vector<double> wanted, crossing, moving;
  };
  /// The integral of a node's shape function times n, over one owned face.
  struct Share {
    int condition, place;
    Point normal;
  };

  void find_normals();
  void scale_profile(int condition);
  Rates wanted_rates(double time) const;
  void balance(Rates& rates, double time) const;
  void correct(const Rates& rates, std::vector<Point>& values) const;

  const Space& space_;
  const Boundary& boundary_;
  std::vector<Share> shares_;
  /// For each constrained node, the unit normal; zero where two prescribing boundaries meet, as a correction
  /// would then change both.
  std::vector<Point> normals_;
  std::vector<Point> profile_;  ///< of the flow-rate boundaries, for a unit rate
};

/// The speed of developed laminar flow through a boundary at each local node, at any scale: it solves
/// -Laplace(u) = 1 within the surface, and is zero where another condition holds the node. Collective.
std::vector<double> developed_profile(const Space& space, const Boundary& boundary, int condition);

}  // namespace csm::fem
