// Averages of the mean fields over the planes across one axis, on any mesh.
#pragma once

#include "csm/fem/space.h"

namespace csm::analysis {

/// Time averages at the nodes. The covariance has uv, vw and wu, and may be empty. The eddy viscosity is the
/// first component of a vector, as checkpoints store it.
struct MeanFields {
  fem::Vector velocity, variance, covariance, pressure, eddy_viscosity;
};

/// The place, then u, v, w, p, uu, vv, ww, uv, uw, vw and the eddy viscosity. The moments are about the
/// plane's mean.
using ProfileRow = std::array<double, 12>;

/// At the levels of the nodes if these lie in a few hundred planes, and else at 101 even ones. The integrals
/// are exact on straight cells. Collective.
std::vector<ProfileRow> profiles(const fem::Space& space, int axis, const MeanFields& means);

}  // namespace csm::analysis
