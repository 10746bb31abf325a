// The approximate inverse of the pressure Schur complement (Cahouet and Chabard; Kay, Loghin and Wathen).
#pragma once

#include <memory>
#include <vector>

#include "csm/linear/saddle_matrix.h"

namespace csm::linear {

/// Every call is collective. `rows` are the continuity rows of the owned pressures.
class PressureSolver {
 public:
  explicit PressureSolver(System& system);
  ~PressureSolver();

  /// Weights L in each cell with its mobility: Scales::inertia, over the same with the cell's own drag.
  void follow_drag();
  /// L^-1 rows, on all local pressures, by one ML multigrid cycle for the Laplacian L.
  template <class Number>
  void find_potential(const Number* rows, Vector& potential);
  /// -M^-1 (inertia M + diffusion L + N) L^-1 rows / s, on the owned pressures. N is the convection of a
  /// pressure, and the mass matrix M is inverted by Chebyshev's iteration.
  template <class Number>
  void apply(const Number* rows, const Vector& potential, Number* pressure);

 private:
  struct Data;
  std::unique_ptr<Data> data_;
};

}  // namespace csm::linear
