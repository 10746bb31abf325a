// One rank's share of the mesh.
#pragma once

#include <vector>

#include "csm/mesh/mesh.h"

namespace csm::mesh {

/// Items that this rank owns, then ghosts, with ids that do not depend on the partition.
struct Numbering {
  std::vector<int> ids;
  int owned = 0;
  int global_size = 0;

  int size() const { return static_cast<int>(ids.size()); }
  template <class Packer>
  void serialize(Packer& packer, unsigned /*version*/) {
    transfer(packer, ids, owned, global_size);
  }
};

/// The owned cells, then the other cells at owned nodes (so that owned matrix rows need no
/// communication), then further layers over which incomplete factorisations overlap.
struct LocalMesh : Cells {
  Numbering cell_numbering, point_numbering;
  Numbering nodes;        ///< of the velocity; periodic points share one
  Numbering pressures;    ///< the nodes at vertices
  int coupled_cells = 0;  ///< the cells before the further layers
  std::vector<int> point_node;
  std::vector<int> node_pressure;   ///< -1 on edges
  std::vector<int> sweep;           ///< all local nodes in reverse Cuthill-McKee order
  std::vector<double> fingerprint;  ///< of the whole mesh; see same_mesh()

  int node(int cell_index, int local_point) const { return point_node[cell(cell_index)[local_point]]; }
  int pressure(int cell_index, int vertex) const { return node_pressure[node(cell_index, vertex)]; }
  long unknowns() const { return long{dim} * nodes.global_size + pressures.global_size; }

  template <class Packer>
  void serialize(Packer& packer, unsigned /*version*/) {
    transfer(packer, dim, points, cell_points, faces, groups, cell_numbering, point_numbering, nodes,
             pressures, coupled_cells, point_node, node_pressure, sweep, fingerprint);
  }
};

/// Collective. Only the root's arguments are read; `nodes` gives the node of each point.
LocalMesh distribute(const Mesh& mesh, const std::vector<int>& nodes);

/// Whether two fingerprints have the same cells and, but for rounding, the same points.
bool same_mesh(const std::vector<double>& a, const std::vector<double>& b);

}  // namespace csm::mesh
