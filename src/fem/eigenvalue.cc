#include "csm/fem/eigenvalue.h"

#include <deal.II/base/symmetric_tensor.h>

#include "csm/support/lanes.h"

namespace csm::fem {

double least_eigenvalue(const Matrix& matrix, int dim) {
  return with_dimension(dim, [&](auto d) {
    dealii::SymmetricTensor<2, d> symmetric;
    for (int i = 0; i < d; ++i)
      for (int j = 0; j <= i; ++j) symmetric[i][j] = (matrix[i][j] + matrix[j][i]) / 2;
    return dealii::eigenvalues(symmetric).back();
  });
}

}  // namespace csm::fem
