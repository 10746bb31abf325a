#include "csm/linear/saddle_matrix.h"

#include <algorithm>

namespace csm::linear {
namespace {

mesh::Graph first_rows(mesh::Graph graph, int rows) {
  graph.starts.resize(rows + 1);
  graph.entries.resize(graph.starts.back());
  return graph;
}

}  // namespace

Pattern::Pattern(const fem::Space& space) : space(space) {
  const mesh::LocalMesh& mesh = space.mesh;
  mesh::Graph cell_nodes;
  mesh::Graph cell_pressures;
  for (int c = 0; c < mesh.n_cells(); ++c) {
    for (int i = 0; i < mesh::points_per_cell(mesh.dim); ++i) cell_nodes.entries.push_back(mesh.node(c, i));
    for (int i = 0; i <= mesh.dim; ++i) cell_pressures.entries.push_back(mesh.node_pressure[mesh.node(c, i)]);
    cell_nodes.close_row();
    cell_pressures.close_row();
  }
  const mesh::Graph node_cells = cell_nodes.transposed(mesh.nodes.size());
  const mesh::Graph pressure_cells =
      first_rows(cell_pressures.transposed(mesh.pressures.size()), mesh.pressures.owned);
  velocity = node_cells.followed_by(cell_nodes);
  gradient = first_rows(node_cells, mesh.nodes.owned).followed_by(cell_pressures);
  divergence = pressure_cells.followed_by(cell_nodes);
  pressure = pressure_cells.followed_by(cell_pressures);
}

int entry_index(const mesh::Graph& graph, int row, int column) {
  return graph.starts[row] +
         static_cast<int>(std::ranges::lower_bound(graph[row], column) - graph[row].begin());
}

std::vector<int> owned_unknowns(const fem::Space& space) {
  const mesh::LocalMesh& mesh = space.mesh;
  std::vector<int> ids;
  for (int node = 0; node < mesh.nodes.owned; ++node)
    for (int c = 0; c < mesh.dim; ++c) ids.push_back(mesh.dim * mesh.nodes.ids[node] + c);
  for (int p = 0; p < mesh.pressures.owned; ++p)
    ids.push_back(mesh.dim * mesh.nodes.global_size + mesh.pressures.ids[p]);
  return ids;
}

}  // namespace csm::linear
