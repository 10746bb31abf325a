// One rank's cells as deal.II sees them. It stays out of include/, since deal.II is slow to compile.
#pragma once

#include <deal.II/base/multithread_info.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_fe_field.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/lac/vector.h>

#include <optional>

#include "csm/mesh/partition.h"

namespace csm::fem {

/// Cells keep their numbers and the order of their vertices. Periodic points stay apart here: the mesh's
/// nodes join them.
template <int dim>
class TaylorHood {
 public:
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

  explicit TaylorHood(const mesh::LocalMesh& mesh)
      : fe(dealii::FE_SimplexP<dim>(2), dim, dealii::FE_SimplexP<dim>(1), 1) {
    dealii::MultithreadInfo::set_thread_limit(1);
    if (mesh.n_cells() == 0) return;
    origin = mesh.points.front();
    create_triangulation(mesh);
    handler_.reinit(triangulation_);
    handler_.distribute_dofs(fe);
    create_mapping(mesh);
  }

  Cell cell(int index) const { return {&triangulation_, 0, index, &handler_}; }
  const dealii::Mapping<dim>& mapping() const { return *mapping_; }

  /// The shape function of a velocity component at a local point; component `dim` is the pressure.
  unsigned int shape(int component, int point) const {
    return fe.component_to_system_index(component, point);
  }
  /// deal.II's number of the side opposite a vertex.
  static unsigned int face(int side) { return dim == 2 ? (side + 1) % 3 : 3 - side; }

  dealii::Point<dim> relative(const Point& x) const {
    dealii::Point<dim> result;
    for (int d = 0; d < dim; ++d) result[d] = x[d] - origin[d];
    return result;
  }

  const dealii::FESystem<dim> fe;
  /// deal.II's coordinates start here, so that a mesh far from zero loses no digits in its Jacobians.
  Point origin{};

 private:
  void create_triangulation(const mesh::LocalMesh& mesh) {
    std::vector<int> vertex_of_point(mesh.points.size(), -1);
    std::vector<dealii::Point<dim>> vertices;
    std::vector<dealii::CellData<dim>> cells(mesh.n_cells(), dealii::CellData<dim>(dim + 1));
    for (int c = 0; c < mesh.n_cells(); ++c)
      for (int v = 0; v <= dim; ++v) {
        int& vertex = vertex_of_point[mesh.cell(c)[v]];
        if (vertex < 0) {
          vertex = static_cast<int>(vertices.size());
          vertices.push_back(relative(mesh.points[mesh.cell(c)[v]]));
        }
        cells[c].vertices[v] = vertex;
      }
    triangulation_.create_triangulation(vertices, cells, {});
  }

  /// The positions are a velocity field, which makes the cells isoparametric.
  void create_mapping(const mesh::LocalMesh& mesh) {
    positions_.reinit(handler_.n_dofs());
    std::vector<dealii::types::global_dof_index> dofs(fe.n_dofs_per_cell());
    for (int c = 0; c < mesh.n_cells(); ++c) {
      cell(c)->get_dof_indices(dofs);
      for (int i = 0; i < mesh::points_per_cell(dim); ++i)
        for (int d = 0; d < dim; ++d)
          positions_[dofs[shape(d, i)]] = relative(mesh.points[mesh.cell(c)[i]])[d];
    }
    mapping_.emplace(handler_, positions_, fe.component_mask(dealii::FEValuesExtractors::Vector(0)));
  }

  dealii::Triangulation<dim> triangulation_;
  dealii::DoFHandler<dim> handler_;
  dealii::Vector<double> positions_;
  std::optional<dealii::MappingFEField<dim, dim, dealii::Vector<double>>> mapping_;
};

/// From one of deal.II's points or vectors.
template <int dim>
Point to_point(const dealii::Tensor<1, dim>& x) {
  Point point{};
  for (int d = 0; d < dim; ++d) point[d] = x[d];
  return point;
}

}  // namespace csm::fem
