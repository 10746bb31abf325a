// What deal.II does for the mesh: number the quadratic nodes, partition and reorder graphs.
#pragma once

#include <vector>

#include "csm/mesh/mesh.h"

namespace csm::mesh {

/// Lists of indices in compressed rows.
struct Graph {
  std::vector<int> starts{0};
  std::vector<int> entries;

  int size() const { return static_cast<int>(starts.size()) - 1; }
  std::span<const int> operator[](int row) const {
    return {entries.data() + starts[row], entries.data() + starts[row + 1]};
  }
  /// Ends the row whose entries have been appended.
  void close_row() { starts.push_back(static_cast<int>(entries.size())); }

  Graph transposed(int columns) const;
  /// Row i holds the entries of all the rows of `next` that row i names, sorted.
  Graph followed_by(const Graph& next) const;
  /// Rows of equal length.
  static Graph from_table(std::vector<int> table, int width);
};

/// A straight-sided mesh without boundary faces, from dim + 1 corners a cell. Edge points are numbered
/// as the cells first use them; checkpoints rely on that order.
Mesh make_quadratic(int dim, const std::vector<Point>& vertices, const std::vector<int>& corners);

/// The part of each row of a symmetric graph, by METIS.
std::vector<int> partition_graph(const Graph& graph, int parts);

/// The rows of a symmetric graph in reverse Cuthill-McKee order.
std::vector<int> reverse_cuthill_mckee(const Graph& graph);

}  // namespace csm::mesh
