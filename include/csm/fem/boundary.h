// Boundary conditions on the discrete space: constrained nodes, and the faces that fluid may cross.
#pragma once

#include <vector>

#include "csm/cases/domain.h"
#include "csm/fem/space.h"

namespace csm::fem {

struct ConstrainedNode {
  int node;
  int velocity_condition;  ///< the condition that gives its velocity, or -1 for zero
  Matrix free;             ///< projects onto the directions left free; zero but on slip walls
};

/// A face of a velocity or outflow boundary.
struct OpenFace {
  int cell, side, condition;
  bool outflow;
  std::vector<Point> normals;  ///< at the points of the side's rule, times weight and area
};

class Boundary {
 public:
  /// Collective. Where conditions meet at a node, no-slip holds over velocity, that over slip and that
  /// over outflow; among velocities, the first in the parameter file.
  Boundary(const Space& space, const cases::Domain& domain);

  /// Removes the constrained components of a velocity.
  void project(Vector& values) const;
  /// Sets the constrained components to weight g(time) + offset. Collective; throws InputError where g is
  /// not finite, or where it forces fluid into or out of a closed domain.
  void impose(Vector& values, double time, double weight, const Vector& offset) const;

  /// With no outflow, the pressure is fixed by its mean.
  bool enclosed() const { return enclosed_; }
  /// Whether some boundary prescribes the whole velocity.
  bool anchored() const { return anchored_; }
  /// Whether some boundary has Type = velocity.
  bool moving() const { return moving_; }
  const std::vector<ConstrainedNode>& nodes() const { return nodes_; }
  /// Those of owned cells come first.
  const std::vector<OpenFace>& open_faces() const { return open_faces_; }
  const ShapeTable& rule(int side) const { return side_rules_[side]; }

 private:
  void constrain_nodes(const cases::Domain& domain);
  void check_net_inflow(double time) const;

  const Space& space_;
  std::vector<input::BoundarySettings> conditions_;
  std::vector<ShapeTable> side_rules_;
  std::vector<ConstrainedNode> nodes_;
  std::vector<OpenFace> open_faces_;
  bool enclosed_ = true, anchored_ = false, moving_ = false;
};

}  // namespace csm::fem
