// A rank's part of the whole system, seen as one matrix of like blocks.
#pragma once

#include "csm/linear/block_kernels.h"
#include "csm/linear/saddle_matrix.h"

namespace csm::linear {

/// The members are the local nodes, and then the owned pressures. Each has dim unknowns, of which a pressure
/// uses the first. Rows are sorted, and a node that cannot move is in none.
mesh::Graph member_graph(const System& system);

/// S [A G; D 0] S. The diagonal S gives each row about the size 1, as factors in half precision need.
class MemberMatrix {
 public:
  /// It is valid until the system changes.
  explicit MemberMatrix(System& system);

  /// S, for each member.
  const Floats& scales() const { return scales_; }
  /// Writes a block of member_graph(), row by row, and returns its end.
  float* copy_block(int row, int column, float* to) const;
  /// The skew part of a coupling between two nodes, at the scale of the row's diagonal. Pressures have none.
  float convection(int row, int column) const;

 private:
  const Pattern& pattern_;
  const SaddleMatrix<float>& matrix_;
  Floats scales_;
};

}  // namespace csm::linear
