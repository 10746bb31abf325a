// The approximate inverse of the pressure Schur complement (Cahouet and Chabard; Kay, Loghin and Wathen).
#pragma once

#include <memory>
#include <vector>

#include "csm/linear/saddle_matrix.h"

namespace csm::linear {

/// -M^-1 (sigma M + diffusion L + N) L^-1 / s, where N is the convection of a pressure. It takes one ML
/// multigrid cycle for the Laplacian L, and Chebyshev's iteration for the mass matrix M.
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
