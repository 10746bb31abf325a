// Boundary conditions on the discrete space: constrained nodes, and the faces that fluid may cross.
#pragma once

#include <vector>

#include "csm/cases/domain.h"
#include "csm/fem/modelled_face.h"
#include "csm/fem/outlet.h"

namespace csm::fem {

struct ConstrainedNode {
  int node;
  int velocity_condition;  ///< the condition that gives its velocity, or -1 for zero
  Matrix free;             ///< projects onto the directions left free; zero but on slip walls
};

/// A face that fluid may cross.
struct OpenFace {
  int cell, side, condition;
  const input::BoundaryType* type;
  std::vector<FacePoint> points;

  /// Projects onto the part of the velocity that convection carries across at a point.
  Matrix carried(const FacePoint& point, bool entering) const;
  /// The integral of n times the shape function of the cell's point i.
  Point node_normal(int i) const;
  /// load += (force, v) at one point, whose share of the area is in the force.
  void add_load(const mesh::LocalMesh& mesh, const FacePoint& point, const Point& force, Vector& load) const;
};

/// A face of a slip wall. No node's normal is that of all the faces around it, so the pressure would push
/// fluid along a curved wall. The terms <q, v.n> and <p, w.n> take that push away.
struct SlipFace {
  int cell, side;
  std::array<std::array<Point, 6>, 3>
      coupling;  ///< <psi_j, phi_i n> at [j][i], in the order of side_points()
};

/// A velocity at a point on a side of a cell.
Point face_value(const mesh::LocalMesh& mesh, int cell, int side, const FacePoint& point,
                 const Vector& velocity);
/// A velocity's gradient in a cell, from those of the shape functions.
Matrix cell_gradient(const mesh::LocalMesh& mesh, int cell, const std::array<Point, 10>& slopes,
                     const Vector& velocity);

/// The backward Euler problem sigma (u - old) - viscosity Laplace(u) = G, in a long duct before an inlet.
/// With no `old` there is none, and a pulsatile inlet keeps the shape of the values that it is given.
struct DuctStep {
  double sigma = 0, viscosity = 0;
  const Vector* old = nullptr;
};

class Inflow;

class Boundary {
 public:
  /// Collective. Where conditions meet at a node, the type of higher precedence holds, and among equals the
  /// first in the parameter file. The domain must outlive the boundary.
  Boundary(const Space& space, const cases::Domain& domain);
  ~Boundary();

  /// Removes the constrained components of a velocity.
  void project(Vector& values) const { project(values.data()); }
  template <class Number>
  void project(Number* values) const;
  /// Sets the constrained components to weight g(time) + offset. Collective; throws InputError where g is
  /// not finite, or where it forces fluid into or out of a closed domain.
  void impose(Vector& values, double time, double weight, const Vector& offset,
              const DuctStep& step = {}) const;

  /// With no boundary that prescribes the stress, the pressure is fixed by its mean.
  bool enclosed() const { return enclosed_; }
  /// Whether some boundary prescribes the whole velocity, or has friction.
  bool anchored() const { return anchored_; }
  /// Whether some boundary prescribes a velocity that need not be zero.
  bool moving() const { return moving_; }
  /// Whether some wall is modelled, and whether such a wall has a velocity.
  bool modelled() const { return modelled_; }
  bool sliding() const { return sliding_; }
  const std::vector<ConstrainedNode>& nodes() const { return nodes_; }
  /// In nodes(), or -1.
  int place(int node) const { return place_[node]; }
  /// Null for a free node.
  const ConstrainedNode* constraint(int node) const {
    return place_[node] < 0 ? nullptr : &nodes_[place_[node]];
  }
  /// Those of owned cells come first.
  const std::vector<OpenFace>& open_faces() const { return open_faces_; }
  /// The conditions with a resistance, and whether no other prescribes the stress.
  const std::vector<Outlet>& outlets() const { return outlets_; }
  bool only_outlets() const { return only_outlets_; }

  const std::vector<SlipFace>& slip_faces() const { return slip_faces_; }
  /// They are slip faces too.
  const std::vector<ModelledFace>& modelled_faces() const { return modelled_faces_; }
  /// Among those, if the face is one of them.
  std::optional<std::size_t> modelled_place(int cell, int side) const;
  /// Each local face once; `group` is its condition.
  const std::vector<mesh::BoundaryFace>& faces() const { return domain_.faces; }
  const input::BoundarySettings& condition(int index) const { return domain_.conditions[index]; }
  int n_conditions() const { return static_cast<int>(domain_.conditions.size()); }
  /// Those that fluid may cross.
  std::vector<int> open_conditions() const;
  std::vector<std::string> names(const std::vector<int>& conditions) const;
  /// Of a condition that prescribes the stress.
  double given_pressure(int index, const Point& x, double time) const {
    return condition(index).data.empty() ? 0 : condition(index).data(x, time)[0];
  }

 private:
  void constrain_nodes(const cases::Domain& domain);
  void find_outlets();

  const Space& space_;
  const cases::Domain& domain_;

  std::vector<ConstrainedNode> nodes_;
  std::vector<int> place_;  ///< of each node in nodes_, or -1
  std::vector<OpenFace> open_faces_;
  std::vector<Outlet> outlets_;
  std::vector<SlipFace> slip_faces_;
  std::vector<ModelledFace> modelled_faces_;
  std::unique_ptr<Inflow> inflow_;
  bool enclosed_ = true, anchored_ = false, moving_ = false, modelled_ = false, sliding_ = false;
  bool only_outlets_ = false;
};

}  // namespace csm::fem
