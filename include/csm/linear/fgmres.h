// Flexible GMRES that minimises the ErrorNorm, with fused vector operations.
#pragma once

#include <functional>
#include <vector>

#include "csm/linear/method.h"

namespace csm::linear {

/// Single precision carries a reduction of about 3e-6. The caller gets further by calling again with
/// the residual that it has computed in double precision.
///
/// The norm needs the potential of each basis vector, and so does the preconditioner. One multigrid cycle
/// serves both.
template <class Number>
class Fgmres {
 public:
  using Numbers = std::vector<Number>;
  /// Sets z = M^-1 v and w = A z.
  using Step = std::function<void(const Measured<Number>& v, Numbers& z, Numbers& w)>;

  Fgmres(const System& system, ErrorNorm& norm);
  /// One cycle from zero, without a restart.
  Progress solve(const Step& step, const Residual& residual, Vector& solution, const Goal& goal,
                 int most_iterations);
  /// Frees the Krylov vectors, which the next cycle makes anew.
  void release();

 private:
  using Chunks = std::vector<std::pair<std::size_t, std::size_t>>;

  void start(const Residual& residual, const Goal& goal);
  /// Turns basis vector j + 1 from A z_j into a unit vector, and returns column j of the Hessenberg matrix.
  std::vector<double> orthonormalise(int j);
  /// What a basis vector does on the goal's state.
  double work(int j) const;
  void combine(const std::vector<double>& weights, Vector& solution) const;

  const System& system_;
  const fem::Space& space_;
  ErrorNorm& norm_;
  Chunks chunks_;  ///< the owned entries, in pieces that stay in cache
  std::vector<Measured<Number>> basis_;
  std::vector<Numbers> directions_;
  Numbers state_;  ///< the goal's, with its pressure scaled for the continuity rows
};

}  // namespace csm::linear
