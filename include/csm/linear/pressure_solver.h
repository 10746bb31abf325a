// The approximate inverse of the pressure Schur complement (Cahouet and Chabard).
#pragma once

#include <memory>
#include <vector>

#include "csm/linear/saddle_matrix.h"

namespace csm::linear {

/// -(sigma L^-1 + diffusion M^-1) / s, with one ML multigrid cycle for the Laplacian L and Chebyshev's
/// iteration for the mass matrix M.
class PressureSolver {
 public:
  explicit PressureSolver(System& system);
  ~PressureSolver();

  /// On the owned pressures.
  template <class Number>
  void apply(const Scales& scales, const Number* rhs, Number* solution);

 private:
  struct Data;
  std::unique_ptr<Data> data_;
};

}  // namespace csm::linear
