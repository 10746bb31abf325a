// The matrices that depend on the mesh and the constraints alone, gathered from deal.II's cell matrices.
#pragma once

#include "csm/flow/model.h"
#include "csm/linear/saddle_matrix.h"

namespace csm::flow {

template <class Number>
struct ConstantOperators {
  std::vector<Number> gradient, divergence;  ///< as in linear::SaddleMatrix
  linear::PressureOperators pressure;
};

template <class Number>
ConstantOperators<Number> assemble_constant_operators(const linear::Pattern& pattern, const Model& model);

}  // namespace csm::flow
