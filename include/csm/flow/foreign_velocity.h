// A velocity of another mesh, as the projection onto this one needs it.
#pragma once

#include "csm/fem/interpolation.h"
#include "csm/flow/model.h"

namespace csm::flow {

/// The model's inner product is (u, v) + c (grad u, grad v), and an energy is half of that for v = u.
struct ForeignVelocity {
  /// Collective.
  ForeignVelocity(const Model& model, const fem::Interpolation& interpolation, const Vector& whole);

  Vector at_nodes;
  Vector load;  ///< its product with each shape function
  double energy = 0;
};

/// Of a velocity of the model's own mesh. Collective.
double energy_of(const Model& model, const Vector& velocity);

}  // namespace csm::flow
