// An eigenvalue of a small matrix, by deal.II.
#pragma once

#include "csm/support/point.h"

namespace csm::fem {

/// Of the symmetric part of the first dim rows and columns.
double least_eigenvalue(const Matrix& matrix, int dim);

}  // namespace csm::fem
