// The shear on walls at one time: the force of the fluid on unit area, along the wall.
#pragma once

#include "csm/flow/walls.h"

namespace csm::analysis {

struct FaceShear {
  Point viscous;    ///< linear in the velocity
  Point turbulent;  ///< the eddy viscosity's part, or all the friction of a modelled wall
};

/// As means over the face. A modelled wall's friction holds for the `beta` that it has acted on, and for no
/// other velocity: near the limit of no-slip it is a large coefficient times a small difference.
FaceShear face_shear(const flow::Model& model, const flow::WallFace& face, const fem::Vector& velocity,
                     const fem::Vector& beta);

/// From a value for each face to the mean, by area, of those around each node. It is zero off the walls.
/// Collective.
fem::Vector spread_over_walls(const fem::Space& space, const std::vector<flow::WallFace>& walls,
                              const std::vector<Point>& on_faces);

/// The sum of both parts, at the nodes. Collective.
fem::Vector wall_shear(const flow::Model& model, const std::vector<flow::WallFace>& walls,
                       const fem::Vector& velocity, const fem::Vector& beta);

}  // namespace csm::analysis
