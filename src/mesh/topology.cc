#include "csm/mesh/topology.h"

#include <deal.II/base/multithread_info.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>

namespace csm::mesh {
namespace {

template <int dim>
Mesh make_quadratic(const std::vector<Point>& vertices, const std::vector<int>& corners) {
  dealii::MultithreadInfo::set_thread_limit(1);
  std::vector<dealii::Point<dim>> points(vertices.size());
  for (std::size_t v = 0; v < vertices.size(); ++v)
    for (int d = 0; d < dim; ++d) points[v][d] = vertices[v][d];
  std::vector<dealii::CellData<dim>> cells(corners.size() / (dim + 1), dealii::CellData<dim>(dim + 1));
  for (std::size_t i = 0; i < corners.size(); ++i) cells[i / (dim + 1)].vertices[i % (dim + 1)] = corners[i];
  dealii::Triangulation<dim> triangulation;
  triangulation.create_triangulation(points, cells, {});
  dealii::DoFHandler<dim> handler(triangulation);
  handler.distribute_dofs(dealii::FE_SimplexP<dim>(2));

  Mesh mesh;
  mesh.dim = dim;
  mesh.points = vertices;
  mesh.n_vertices = static_cast<int>(vertices.size());
  std::vector<int> point_of_dof(handler.n_dofs(), -1);
  std::vector<dealii::types::global_dof_index> dofs(points_per_cell(dim));
  for (const auto& cell : handler.active_cell_iterators()) {
    cell->get_dof_indices(dofs);
    const int* corner = &corners[std::size_t{cell->active_cell_index()} * (dim + 1)];
    mesh.cell_points.insert(mesh.cell_points.end(), corner, corner + dim + 1);
    for (int e = 0; e < edges_per_cell(dim); ++e) {
      int& point = point_of_dof[dofs[dim + 1 + e]];
      if (point < 0) {
        point = static_cast<int>(mesh.points.size());
        mesh.points.push_back(
            0.5 * (vertices[corner[edge_vertices[e][0]]] + vertices[corner[edge_vertices[e][1]]]));
      }
      mesh.cell_points.push_back(point);
    }
  }
  return mesh;
}

dealii::DynamicSparsityPattern to_pattern(const Graph& graph) {
  dealii::DynamicSparsityPattern pattern(graph.size(), graph.size());
  std::vector<dealii::types::global_dof_index> columns;
  for (int row = 0; row < graph.size(); ++row) {
    columns.assign(graph[row].begin(), graph[row].end());
    pattern.add_entries(row, columns.begin(), columns.end(), true);
  }
  return pattern;
}

}  // namespace

Mesh make_quadratic(int dim, const std::vector<Point>& vertices, const std::vector<int>& corners) {
  return dim == 2 ? make_quadratic<2>(vertices, corners) : make_quadratic<3>(vertices, corners);
}

std::vector<int> partition_graph(const Graph& graph, int parts) {
  // METIS fails when asked for nearly as many parts as rows; the spare ranks get no cells.
  parts = std::min(parts, graph.size() / 4);
  std::vector<unsigned int> part(graph.size(), 0);
  if (parts > 1) {
    dealii::SparsityPattern pattern;
    pattern.copy_from(to_pattern(graph));
    dealii::SparsityTools::partition(pattern, parts, part);
  }
  return {part.begin(), part.end()};
}

std::vector<int> reverse_cuthill_mckee(const Graph& graph) {
  std::vector<int> order(graph.size());
  if (order.empty()) return order;
  std::vector<dealii::types::global_dof_index> place(graph.size());
  dealii::SparsityTools::reorder_Cuthill_McKee(to_pattern(graph), place);
  for (int row = 0; row < graph.size(); ++row) order[graph.size() - 1 - place[row]] = row;
  return order;
}

}  // namespace csm::mesh
