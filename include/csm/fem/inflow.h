// The velocities that boundaries prescribe, at their nodes.
#pragma once

#include <map>

#include "csm/fem/duct.h"

namespace csm::fem {

/// Walls take the nodes on a boundary's rim, and interpolation errs. So the normal velocity at its other
/// nodes is corrected until it delivers the flow rate that its formula gives. Every call is collective.
class Inflow {
 public:
  Inflow(const Space& space, const Boundary& boundary);

  /// What a pulsatile profile follows from: the arguments of Boundary::impose().
  struct Past {
    const DuctStep& step;
    const Vector& values;
    double weight;
    const Vector& offset;
  };

  /// For each of Boundary::nodes(). Throws InputError where a value is not finite, or where fluid is forced
  /// into or out of a closed domain.
  std::vector<Point> velocities(double time, const Past& past) const;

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
  double leaving(int condition, const Vector& speeds) const;
  Vector normal_speeds(const Vector& velocity) const;
  Vector for_unit_rate(int condition, Vector speeds) const;
  Vector developed(int condition, double rate) const;
  Vector pulsatile(int condition, double rate, const Past& past) const;
  Rates wanted_rates(double time) const;
  void balance(Rates& rates, double time) const;
  void correct(const Rates& rates, std::vector<Point>& values) const;

  const Space& space_;
  const Boundary& boundary_;
  std::vector<Share> shares_;
  /// For each constrained node, the unit normal; zero where two prescribing boundaries meet, as a correction
  /// would then change both.
  std::vector<Point> normals_;
  struct Inlet {
    Duct duct;
    Vector developed;  ///< the outward speeds for a unit rate of leaving
  };
  std::map<int, Inlet> inlets_;  ///< by condition, for those that give a flow rate
};

}  // namespace csm::fem
