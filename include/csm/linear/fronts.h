// The plan of a multifrontal elimination: which nodes go together, and in which order.
#pragma once

#include <vector>

#include "csm/mesh/topology.h"

namespace csm::linear {

/// The rows of a symmetric graph in METIS's order of nested dissection, which keeps the fill low.
std::vector<int> nested_dissection(const mesh::Graph& graph);

/// A front is a dense matrix on some pivot nodes and their border: the later nodes that they couple to once
/// all earlier ones are eliminated. What it leaves on the border goes to its parent, a later front.
struct Fronts {
  /// The graph must be symmetric. Its rows go in the given order, or else in that of nested dissection.
  Fronts(const mesh::Graph& graph, const std::vector<int>& order);
  explicit Fronts(const mesh::Graph& graph) : Fronts(graph, nested_dissection(graph)) {}

  int size() const { return nodes.size(); }

  mesh::Graph nodes;        ///< of each front: the pivots, and then the border
  std::vector<int> pivots;  ///< how many each has
  mesh::Graph children;
};

}  // namespace csm::linear
