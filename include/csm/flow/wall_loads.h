// The force and the torque of the fluid on groups of boundary faces.
#pragma once

#include "csm/flow/forcing.h"

namespace csm::flow {

struct WallLoad {
  Point force{}, torque{};
  Point pressure{};  ///< the pressure's part of the force
  Point resting{};   ///< the resting pressure's part of that
};

/// The momentum residual at a constrained node is the force on all the faces around it, and converges faster
/// than a surface integral. Each face gets its own surface integral, and a share of what those leave of the
/// residual.
class WallLoads {
 public:
  WallLoads(const Model& model, const std::vector<int>& groups, const Point& centre);

  /// For each group, from the fields, the nodal forces and the loads at t_beta. `added` is
  /// Windkessels::pressures(). Collective.
  std::vector<WallLoad> measure(double time, const Vector& velocity, const Vector& pressure,
                                const Vector& nodal_forces, const Loads& given, const Vector& added) const;
  /// For each local node, the share of its residual that counts for a group. Collective.
  Vector shares(int group) const;
  /// The force on a group of a unit pressure that one condition prescribes. Collective.
  Point pressed_area(int group, int condition) const;
  /// Of a group.
  double area(std::size_t group) const { return areas_[group]; }

 private:
  /// The integrals over one face of one owned node's shape function phi.
  struct Piece {
    int cell, condition, node;
    std::vector<int> groups;  ///< of those asked for
    Point arm, unit_normal;
    double share;                        ///< of the node's remainder
    std::array<Point, 4> by_pressure;    ///< phi psi_j n
    std::array<double, 10> by_velocity;  ///< phi n.grad phi_j
    std::array<Point, 10> by_rotation;   ///< phi grad phi_j x n
    /// Where the stress is prescribed: positions, and phi n there.
    std::vector<std::pair<Point, Point>> samples;
    /// Times the mean force: the part of its hydrostatic pressure that the space lacks on a curved face.
    Matrix by_force{};
    /// Of a modelled wall: the face's place among those, and the node's on the face.
    std::optional<std::pair<std::size_t, std::size_t>> modelled{};
  };
  /// A piece's surface integrals.
  struct Traction {
    Point pressure{}, in_weak_form{}, beyond_weak_form{};
  };

  void add_pieces(const mesh::BoundaryFace& face, const std::vector<int>& groups,
                  const std::vector<bool>& wanted, const Point& centre);
  void divide_nodes();
  Point pressure_force(const Piece& piece, const Vector& pressure) const;
  Traction traction(const Piece& piece, double time, const Vector& velocity, const Vector& pressure) const;

  const Model& model_;
  std::vector<double> areas_;
  std::vector<Piece> pieces_;  ///< sorted by node
};

}  // namespace csm::flow
