// Complete factors, on the root, of a small matrix whose rows are spread over the ranks.
#pragma once

#include <optional>

#include "csm/linear/frontal_lu.h"

namespace csm::linear {

/// For a matrix in blocks with a symmetric pattern, scaled for half precision. Every call is collective.
class GatheredLu {
 public:
  /// `graph` has the rows of the owned items.
  GatheredLu(const mesh::Graph& graph, const mesh::Numbering& items, int width);
  GatheredLu(const GatheredLu&) = delete;
  GatheredLu& operator=(const GatheredLu&) = delete;

  /// From a block for each entry of the graph. An item's last unknown is a pressure, whose columns are taken
  /// to be the transposes of its rows, since only its owner knows those. False if a pivot vanished.
  bool factor(const Floats& blocks);
  /// Turns the owned entries of a right-hand side into the solution, with its ghosts.
  void solve(Floats& values);
  Cost cost() const { return cost_; }

 private:
  int width_;
  Exchange collect_, spread_;
  Cost cost_;
  // On the root:
  mesh::Graph whole_;
  std::vector<int> places_;  ///< in it, of the ranks' entries one after another
  std::optional<FrontalLu> factors_;
  Floats rhs_, solution_;
};

}  // namespace csm::linear
