// The term (d(w), v) of an Equation, where d is what the velocity takes from the force; see cases::Drag.
#pragma once

#include "csm/flow/model.h"

namespace csm::flow {

// Both are collective, and throw InputError where the force is not finite.

/// result -= the term. Returns this rank's part of it for v = w.
double subtract_drag(const Model& model, double time, const Vector& velocity, Vector& result);

/// The derivative of d by the velocity.
struct DragSlopes {
  DragSlopes() = default;
  /// The equation must have a drag.
  DragSlopes(const Model& model, const Equation& equation);

  std::vector<Lanes> at_points;  ///< for each batch and point a matrix, row by row
  /// For each cell, how fast the fluid is braked in the direction in which it is freest, and at least 0.
  Vector rates;
  double least_rate = 0;    ///< of all cells
  double fastest_push = 0;  ///< the highest rate at which a negative drag speeds up the fluid anywhere
};

}  // namespace csm::flow
