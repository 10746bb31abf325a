// The terms of an Equation on the faces that fluid may cross.
//
// Convection adds <e.n, w.v> / 2, of which an outflow counts only e.n > 0, so that backflow brings in no
// energy.
//
// Under the symmetric stress, an opening would also be free of (grad w)^T n, which bends a developed flow. So
// it takes away <viscosity ((grad w)^T n - (div w) n), v>, with the eddy viscosity. That leaves the condition
// of the gradient form, and has only derivatives along the face.
#pragma once

#include "csm/flow/model.h"

namespace csm::flow {

/// result -= those terms at `state`. Returns the energy that they take out through the owned faces.
double subtract_open_faces(const Model& model, const Equation& equation, const Vector& state, Vector& result);

/// What a face adds to the Jacobian's block of two nodes.
struct FaceBlock {
  int row, column;
  Matrix block;
};
/// Where the velocity is free.
std::vector<FaceBlock> open_face_blocks(const Model& model, const Equation& equation);

}  // namespace csm::flow
