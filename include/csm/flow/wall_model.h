// Gives modelled walls the shear of the law of the wall; see docs/turbulence.md.
#pragma once

#include "csm/fem/point_sampler.h"
#include "csm/flow/model.h"

namespace csm::flow {

/// The walls' own velocities, at the nodes of each modelled face. Collective; throws InputError if one is not
/// finite, or does not run along its wall.
std::vector<fem::OnFace> wall_velocities(const fem::Boundary& boundary, const mesh::LocalMesh& mesh,
                                         double time);

/// Every call is collective.
class WallModel {
 public:
  /// The flow is sampled just short of the top of the face's cell, where a thin wall may give it two values.
  static constexpr double sampled_height = 1 - 1e-9;

  explicit WallModel(const Model& model);

  /// Renews the walls' velocities in Model::lagged.
  void slide(double time);
  /// Renews those, the grips and the wall layer's viscosity.
  void follow(const Vector& velocity, double time);

 private:
  void spread_viscosity(const std::vector<double>& on_faces);

  const Model& model_;
  /// A cell's height above each face of all ranks.
  std::optional<fem::PointSampler> sampler_;
  std::size_t first_sample_ = 0;  ///< of this rank
};

}  // namespace csm::flow
