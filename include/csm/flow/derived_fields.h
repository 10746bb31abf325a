// The fields that frames hold beside velocity and pressure.
#pragma once

#include "csm/flow/energy.h"

namespace csm::flow {

/// Values at the owned nodes: each is the mean over the cells around it, weighted by their volumes.
struct DerivedFields {
  Vector vorticity;  ///< one number a node in 2D, three in 3D
  Vector eddy_viscosity, model_dissipation, q_criterion;
};
DerivedFields derive_fields(const Model& model, const Levels& levels);

/// The eddy viscosity of one velocity, which is much cheaper.
Vector nodal_eddy_viscosity(const Model& model, const Vector& velocity);

}  // namespace csm::flow
