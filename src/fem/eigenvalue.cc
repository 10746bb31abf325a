#include "csm/fem/eigenvalue.h"

#include <deal.II/base/symmetric_tensor.h>

#include "csm/support/lanes.h"

namespace csm::fem {

double least_eigenvalue(const Matrix& matrix, int dim) {
  return with_dimension(dim, [&](auto d) {
    dealii::SymmetricTensor<2, d> symmetric;
    for (int i = 0; i < d; ++i)
      for (int j = 0; j <= i; ++j) symmetric[i][j] = (matrix[i][j] + matrix[j][i]) / 2;
    double least = HUGE_VAL, coupling = 0;
    for (int i = 0; i < d; ++i) {
      least = std::min(least, symmetric[i][i]);
      coupling += std::abs(symmetric[i][(i + 1) % d]);
    }
    // The closed form of dealii::eigenvalues() takes the root of a negative number where two are nearly
    // equal.
    return coupling == 0 ? least : dealii::eigenvectors(symmetric).back().first;
  });
}

}  // namespace csm::fem
