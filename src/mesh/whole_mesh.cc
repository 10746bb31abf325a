#include "csm/mesh/whole_mesh.h"

#include "csm/mesh/locator.h"
#include "csm/support/parallel.h"

namespace csm::mesh {
namespace {

/// `value(item, k)` gives entry k of an owned item.
template <class Value, class Get>
std::vector<Value> gather_by_id(const Numbering& numbering, int width, const Get& value) {
  std::vector<Value> mine;
  for (int item = 0; item < numbering.owned; ++item)
    for (int k = 0; k < width; ++k) mine.push_back(value(item, k));
  const std::vector<int> ids =
      parallel::gather(std::vector(numbering.ids.begin(), numbering.ids.begin() + numbering.owned), true);
  const std::vector<Value> all = parallel::gather(mine, true);
  std::vector<Value> sorted(all.size());
  for (std::size_t i = 0; i < ids.size(); ++i)
    std::copy_n(&all[i * width], width, &sorted[std::size_t(ids[i]) * width]);
  return sorted;
}

}  // namespace

WholeMesh gather(const LocalMesh& mesh) {
  const Numbering& points = mesh.point_numbering;
  WholeMesh whole;
  whole.dim = mesh.dim;
  whole.points = gather_by_id<Point>(points, 1, [&](int point, int) { return mesh.points[point]; });
  whole.point_node =
      gather_by_id<int>(points, 1, [&](int point, int) { return mesh.nodes.ids[mesh.point_node[point]]; });
  whole.cell_points = gather_by_id<int>(mesh.cell_numbering, points_per_cell(mesh.dim),
                                        [&](int cell, int i) { return points.ids[mesh.cell(cell)[i]]; });
  return whole;
}

std::vector<double> gather(const Numbering& numbering, std::span<const double> values, int width) {
  return gather_by_id<double>(numbering, width,
                              [&](int item, int k) { return values[std::size_t(item) * width + k]; });
}

std::optional<Point> vertex_outside(const Cells& mesh, const Cells& other) {
  constexpr double allowed_gap = 0.25;  // of an edge; a circle lies 0.21 beyond the sides of a square
  std::vector<double> edges(mesh.points.size(), 0);
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (const int vertex : mesh.cell(cell).first(mesh.dim + 1))
      edges[vertex] = std::max(edges[vertex], mesh.simplex(cell).longest_edge());
  const Locator locator(other, other.n_cells());
  const auto is_outside = [&](std::size_t vertex) {
    const Location near = locator.nearest(mesh.points[vertex]);
    const Simplex simplex = other.simplex(near.cell);
    return norm(simplex.position(to_reference(near.place)) - mesh.points[vertex]) >
           allowed_gap * std::max(edges[vertex], simplex.longest_edge());
  };
  std::size_t point = parallel::rank();
  while (point < edges.size() && !(edges[point] > 0 && is_outside(point))) point += parallel::size();
  point = static_cast<std::size_t>(parallel::min(static_cast<double>(point)));
  return point < edges.size() ? std::optional(mesh.points[point]) : std::nullopt;
}

}  // namespace csm::mesh
