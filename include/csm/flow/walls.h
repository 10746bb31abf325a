// The shear stress on no-slip walls, and van Driest's damping of the eddy viscosity near them.
#pragma once

#include "csm/flow/model.h"

namespace csm::flow {

struct WallFace {
  int cell, side;
  double area, height;  ///< the latter of its cell
  Point centre, normal;
  std::array<double, 10> normal_slopes;  ///< of each shape function, as a mean over the face

  /// The force of the fluid on unit area, along the wall.
  Point shear(const Model& model, const Vector& velocity) const;
};

/// The no-slip faces of the cells before `end`.
std::vector<WallFace> wall_faces(const Model& model, int end);

/// Each cell has one factor (1 - exp(-y+ / 26))^2, from its centre's distance to the nearest wall face and
/// the shear on that face. Every call is collective.
class WallDamping {
 public:
  explicit WallDamping(const Model& model);
  /// Renews Model::eddy.
  void update(const Vector& velocity) const;

 private:
  struct Nearest {
    std::size_t face;  ///< among those of all ranks
    double distance;
  };

  const Model& model_;
  std::vector<WallFace> faces_;
  std::vector<Nearest> nearest_;  ///< for each cell; empty if there is no wall
};

}  // namespace csm::flow
