#include "csm/mesh/partition.h"

#include <zlib.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "csm/mesh/topology.h"
#include "csm/support/bytes.h"
#include "csm/support/parallel.h"

namespace csm::mesh {
namespace {

/// A checksum of the connectivity, a randomly weighted sum of the coordinates, and that sum's scale.
std::vector<double> fingerprint(const Mesh& mesh, const std::vector<int>& cell_nodes) {
  const auto checksum =
      crc32_z(0, reinterpret_cast<const Bytef*>(cell_nodes.data()), cell_nodes.size() * sizeof(int));
  std::minstd_rand weights;  // its sequence is fixed by the C++ standard
  double sum = 0;
  double squares = 0;
  for (const Point& point : mesh.points)
    for (const double x : point) {
      sum += x * (static_cast<double>(weights()) / std::minstd_rand::max() - 0.5);
      squares += x * x;
    }
  return {static_cast<double>(checksum), sum, std::sqrt(squares)};
}

class Partitioner {
 public:
  Partitioner(const Mesh& mesh, const std::vector<int>& nodes, int parts)
      : mesh_(mesh),
        nodes_(nodes),
        n_nodes_(*std::max_element(nodes.begin(), nodes.end()) + 1),
        n_pressures_(*std::max_element(nodes.begin(), nodes.begin() + mesh.n_vertices) + 1),
        local_cell_(mesh.n_cells(), -1),
        local_node_(n_nodes_, -1),
        local_point_(nodes.size(), -1) {
    std::vector<int> table = mesh.cell_points;
    for (int& point : table) point = nodes[point];
    fingerprint_ = fingerprint(mesh, table);
    cell_nodes_ = Graph::from_table(std::move(table), points_per_cell(mesh.dim));
    node_cells_ = cell_nodes_.transposed(n_nodes_);
    cell_part_ = parts == 1 ? std::vector<int>(mesh.n_cells(), 0) : partition_graph(edge_neighbours(), parts);
    part_cells_ = Graph::from_table(cell_part_, 1).transposed(parts);
  }

  LocalMesh piece(int part) {
    LocalMesh local;
    local.dim = mesh_.dim;
    local.groups = mesh_.groups;
    local.fingerprint = fingerprint_;
    choose_cells(part, local);
    number_nodes(part, local);
    sort_cells(local);
    number_points(part, local);
    for (const BoundaryFace& face : mesh_.faces)
      if (local_cell_[face.cell] >= 0) local.faces.push_back({local_cell_[face.cell], face.side, face.group});
    for (const int cell : local.cell_numbering.ids) local_cell_[cell] = -1;
    for (const int node : local.nodes.ids) local_node_[node] = -1;
    for (const int point : local.point_numbering.ids) local_point_[point] = -1;
    return local;
  }

 private:
  int owner(int node) const { return cell_part_[node_cells_[node].front()]; }

  Graph edge_neighbours() const {
    Graph edges;
    for (int c = 0; c < mesh_.n_cells(); ++c) {
      for (const int node : cell_nodes_[c].subspan(mesh_.dim + 1)) edges.entries.push_back(node);
      edges.close_row();
    }
    return edges.followed_by(node_cells_);
  }

  void choose_cells(int part, LocalMesh& local) {
    std::vector<int>& cells = local.cell_numbering.ids;
    const auto add = [&](int cell) {
      if (std::exchange(local_cell_[cell], 0) < 0) cells.push_back(cell);
    };
    const auto add_layer = [&](const auto& through) {
      for (std::size_t i = 0, end = cells.size(); i < end; ++i)
        for (const int node : cell_nodes_[cells[i]])
          if (through(node)) std::ranges::for_each(node_cells_[node], add);
    };
    std::ranges::for_each(part_cells_[part], add);
    local.cell_numbering.owned = static_cast<int>(cells.size());
    local.cell_numbering.global_size = mesh_.n_cells();
    add_layer([&](int node) { return owner(node) == part; });
    local.coupled_cells = static_cast<int>(cells.size());
    const int further_layers = mesh_.dim == 2 ? 3 : 1;
    for (int layer = 0; layer < further_layers; ++layer) add_layer([](int) { return true; });
  }

  /// Fills `numbering` with `ids`, owned ones first and otherwise in order, and records their places.
  template <class IsOwned>
  static void number(std::vector<int> ids, const IsOwned& is_owned, Numbering& numbering,
                     std::vector<int>& place) {
    numbering.owned = static_cast<int>(std::stable_partition(ids.begin(), ids.end(), is_owned) - ids.begin());
    numbering.global_size = static_cast<int>(place.size());
    numbering.ids = std::move(ids);
    for (int i = 0; i < numbering.size(); ++i) place[numbering.ids[i]] = i;
  }

  void number_nodes(int part, LocalMesh& local) {
    std::vector<int> found;
    std::vector<int> table;
    for (const int cell : local.cell_numbering.ids)
      for (const int node : cell_nodes_[cell]) {
        if (local_node_[node] < 0) {
          local_node_[node] = static_cast<int>(found.size());
          found.push_back(node);
        }
        table.push_back(local_node_[node]);
      }
    const Graph cells = Graph::from_table(std::move(table), points_per_cell(mesh_.dim));
    local.sweep = reverse_cuthill_mckee(cells.transposed(static_cast<int>(found.size())).followed_by(cells));
    for (int& node : local.sweep) node = found[node];
    number(
        local.sweep, [&](int node) { return owner(node) == part; }, local.nodes, local_node_);
    for (int& node : local.sweep) node = local_node_[node];
    local.pressures.global_size = n_pressures_;
    for (int i = 0; i < local.nodes.size(); ++i) {
      const bool is_vertex = local.nodes.ids[i] < n_pressures_;
      local.node_pressure.push_back(is_vertex ? local.pressures.size() : -1);
      if (is_vertex) local.pressures.ids.push_back(local.nodes.ids[i]);
      if (i < local.nodes.owned) local.pressures.owned = local.pressures.size();
    }
  }

  /// Within each kind, cells follow the nodes, so that loops over cells stream through the vectors.
  void sort_cells(LocalMesh& local) {
    std::vector<int>& cells = local.cell_numbering.ids;
    for (const int cell : cells) {
      local_cell_[cell] = n_nodes_;
      for (const int node : cell_nodes_[cell])
        local_cell_[cell] = std::min(local_cell_[cell], local_node_[node]);
    }
    const int bounds[] = {0, local.cell_numbering.owned, local.coupled_cells, local.cell_numbering.size()};
    for (int kind = 0; kind < 3; ++kind)
      std::stable_sort(cells.begin() + bounds[kind], cells.begin() + bounds[kind + 1],
                       [&](int a, int b) { return local_cell_[a] < local_cell_[b]; });
    for (int i = 0; i < local.cell_numbering.size(); ++i) local_cell_[cells[i]] = i;
  }

  void number_points(int part, LocalMesh& local) {
    std::vector<int> found;
    for (const int cell : local.cell_numbering.ids)
      for (const int point : mesh_.cell(cell))
        if (std::exchange(local_point_[point], 0) < 0) found.push_back(point);
    number(
        found, [&](int point) { return owner(nodes_[point]) == part; }, local.point_numbering, local_point_);
    for (const int point : local.point_numbering.ids) {
      local.points.push_back(mesh_.points[point]);
      local.point_node.push_back(local_node_[nodes_[point]]);
    }
    for (const int cell : local.cell_numbering.ids)
      for (const int point : mesh_.cell(cell)) local.cell_points.push_back(local_point_[point]);
  }

  const Mesh& mesh_;
  const std::vector<int>& nodes_;
  int n_nodes_, n_pressures_;
  std::vector<int> local_cell_, local_node_, local_point_;  // -1 outside the piece being cut
  std::vector<double> fingerprint_;
  std::vector<int> cell_part_;
  Graph cell_nodes_, node_cells_, part_cells_;
};

}  // namespace

LocalMesh distribute(const Mesh& mesh, const std::vector<int>& nodes) {
  if (!parallel::is_root()) return unpack<LocalMesh>(parallel::receive(0));
  Partitioner partitioner(mesh, nodes, parallel::size());
  for (int part = 1; part < parallel::size(); ++part) parallel::send(pack(partitioner.piece(part)), part);
  return partitioner.piece(0);
}

bool same_mesh(const std::vector<double>& a, const std::vector<double>& b) {
  return a.size() == 3 && b.size() == 3 && a[0] == b[0] && std::abs(a[1] - b[1]) <= 1e-10 * a[2];
}

}  // namespace csm::mesh
