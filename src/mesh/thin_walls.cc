#include "csm/mesh/thin_walls.h"

#include <algorithm>
#include <map>
#include <set>

#include "csm/mesh/disjoint_sets.h"
#include "csm/mesh/topology.h"

namespace csm::mesh {

Mesh cut_along(const Mesh& mesh, const std::vector<BoundaryFace>& walls) {
  const int dim = mesh.dim;
  std::set<std::pair<int, int>> cut;
  for (const BoundaryFace& wall : walls) cut.emplace(wall.cell, wall.side);

  // The corners of two cells are one vertex if a chain of uncut faces joins them.
  DisjointSets same(std::size_t(mesh.n_cells()) * (dim + 1));
  std::map<std::vector<int>, int> first_cell;
  const auto corner = [&](int cell, int vertex) {
    return cell * (dim + 1) +
           static_cast<int>(std::ranges::find(mesh.cell(cell), vertex) - mesh.cell(cell).begin());
  };
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int side = 0; side <= dim; ++side) {
      if (cut.contains({cell, side})) continue;
      std::vector<int> face(dim);
      for (int v = 0; v < dim; ++v) face[v] = mesh.cell(cell)[side_points(dim, side)[v]];
      std::ranges::sort(face);
      const auto [other, is_new] = first_cell.emplace(face, cell);
      if (is_new) continue;
      for (const int vertex : face) same.join(corner(cell, vertex), corner(other->second, vertex));
      first_cell.erase(other);
    }

  const std::vector<int> corners = same.numbers();
  std::vector<Point> vertices(std::ranges::max(corners) + 1);
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int v = 0; v <= dim; ++v) vertices[corners[cell * (dim + 1) + v]] = mesh.points[mesh.cell(cell)[v]];
  Mesh result = make_quadratic(dim, vertices, corners);
  for (std::size_t i = 0; i < mesh.cell_points.size(); ++i)
    result.points[result.cell_points[i]] = mesh.points[mesh.cell_points[i]];
  result.source = mesh.source;
  result.groups = mesh.groups;
  result.faces = mesh.faces;
  // With every group that those faces lie in.
  std::ranges::copy_if(mesh.inner_faces, std::back_inserter(result.faces), [&](const BoundaryFace& face) {
    return cut.contains({face.cell, face.side});
  });
  return result;
}

std::vector<int> pieces(const Mesh& mesh, const std::vector<int>& nodes) {
  DisjointSets linked(std::ranges::max(std::span(nodes).first(mesh.n_vertices)) + 1);
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int v = 1; v <= mesh.dim; ++v) linked.join(nodes[mesh.cell(cell)[0]], nodes[mesh.cell(cell)[v]]);
  const std::vector<int> numbers = linked.numbers();
  std::vector<int> result(mesh.n_cells());
  for (int cell = 0; cell < mesh.n_cells(); ++cell) result[cell] = numbers[nodes[mesh.cell(cell)[0]]];
  return result;
}

}  // namespace csm::mesh
