// Incomplete LU factors of the velocity matrix, in blocks and single precision.
#pragma once

#include <vector>

#include "csm/linear/block_kernels.h"
#include "csm/linear/saddle_matrix.h"

namespace csm::linear {

/// Factors all local rows, ghosts included, which makes it a restricted additive Schwarz method.
class BlockIlu {
 public:
  BlockIlu(const Pattern& pattern, int fill);

  /// False if a pivot vanished on this rank.
  bool factor(const Floats& blocks);
  /// Reads `rhs` and writes `solution` at every local node.
  void solve(const float* rhs, float* solution);

  double entries() const;
  double factor_operations() const { return factor_operations_; }

 private:
  void find_fill(int fill);
  template <int dim>
  bool factor_blocks(const Floats& blocks);
  template <int dim>
  void solve_blocks(const float* rhs, float* solution);

  const Pattern& pattern_;
  const std::vector<int>& order_;  ///< the node of each row
  std::vector<int> row_of_node_;
  int dim_;
  mesh::Graph lower_, upper_;
  Floats lower_blocks_, upper_blocks_, inverse_pivots_, work_;
  double factor_operations_ = 0;
};

}  // namespace csm::linear
