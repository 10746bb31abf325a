// Flexible GMRES in single precision, with fused vector operations.
#pragma once

#include <functional>
#include <vector>

#include "csm/linear/block_kernels.h"
#include "csm/linear/method.h"

namespace csm::linear {

/// Single precision carries a reduction of about 1e-5. The caller gets further by calling again with
/// the residual that it has computed in double precision.
class Fgmres {
 public:
  /// Sets z = M^-1 v and w = A z. It may overwrite the ghosts of v.
  using Step = std::function<void(Floats& v, Floats& z, Floats& w)>;

  explicit Fgmres(const fem::Space& space);
  /// One cycle from zero, without a restart.
  Progress solve(const Step& step, const Vector& rhs, Vector& solution, double reduction,
                 int most_iterations);
  /// Frees the Krylov vectors, which the next cycle makes anew.
  void release();

 private:
  /// Turns basis vector j + 1 from A z_j into a unit vector, and returns column j of the Hessenberg matrix.
  std::vector<double> orthonormalise(int j);
  void combine(const std::vector<double>& weights, Vector& solution) const;
  Floats& vector(std::vector<Floats>& store, int index) const;

  std::size_t size_;
  std::vector<std::pair<std::size_t, std::size_t>>
      chunks_;  ///< the owned entries, in pieces that stay in cache
  std::vector<Floats> basis_, directions_;
};

}  // namespace csm::linear
