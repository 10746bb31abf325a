// Incomplete LU factors of the velocity matrix, in blocks and low precision.
#pragma once

#include <memory>
#include <vector>

#include "csm/linear/block_kernels.h"
#include "csm/linear/method.h"

namespace csm::linear {

/// Factors all local rows, ghosts included, which makes it a restricted additive Schwarz method.
class BlockIlu {
 public:
  /// Coupling::components is for 3D only.
  BlockIlu(const Pattern& pattern, int fill, Coupling coupling = Coupling::blocks);

  /// False if a pivot vanished on this rank.
  bool factor(const Floats& blocks);
  /// Reads `rhs` and writes `solution` at every local node. Both need load_padding.
  void solve(const float* rhs, float* solution) const;

  /// On this rank.
  Cost cost() const;

 private:
  /// One of the unit triangles of A = L D U, with its rows in the order in which they are substituted. Each
  /// slice of `width` independent rows is stored interleaved, and padded with zero blocks to one length.
  struct Triangle {
    /// `rows` are in the order of elimination, which is forward or backward for the substitution.
    Triangle(const mesh::Graph& rows, const std::vector<int>& order, bool forward, int width);

    /// A row's entries are at first, first + width and so on, before `end`.
    struct Row {
      int place, first, end;
    };
    std::vector<Row> row_of_node;
    std::vector<int> nodes;  ///< at each place
    mesh::Graph columns;     ///< of each slice, as nodes
  };

  void find_fill(int fill, mesh::Graph& lower, mesh::Graph& upper);
  template <class Work>
  decltype(auto) with_kind(const Work& work) const;
  template <class Kind>
  bool factor_blocks(const Floats& blocks);
  template <class Kind>
  void solve_blocks(const float* rhs, float* solution) const;
  double bytes() const;

  const Pattern& pattern_;
  const std::vector<int>& order_;  ///< the node of each row
  int dim_;
  Coupling coupling_;
  std::unique_ptr<const Triangle> lower_, upper_;
  std::vector<Compact> lower_blocks_, upper_blocks_;
  Floats inverse_pivots_;  ///< in the order of upper_
  double factor_operations_ = 0;
};

}  // namespace csm::linear
