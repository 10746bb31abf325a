// The cell matrices of the Jacobian, for a batch of cells at once.
#pragma once

#include "csm/fem/cell_batch.h"
#include "csm/flow/model.h"

namespace csm::flow {

template <int dim, class Entry>
using CellMatrix = std::array<std::array<Entry, fem::CellBatch<dim>::n_nodes>, fem::CellBatch<dim>::n_nodes>;

template <int dim>
auto shape_gradients(const fem::CellBatch<dim>& cells, int q) {
  typename fem::CellBatch<dim>::Nodal gradients;
  for (int i = 0; i < cells.n_nodes; ++i) gradients[i] = cells.shape_gradient(q, i);
  return gradients;
}

/// Inertia, diffusion and convection by e, which act alike on every component.
template <int dim>
CellMatrix<dim, Lanes> scalar_matrix(const Model& model, const Equation& equation, int batch) {
  using Cells = fem::CellBatch<dim>;
  const Cells cells(model.space, batch);
  const auto convecting =
      equation.convecting != nullptr ? cells.gather(*equation.convecting) : typename Cells::Nodal{};
  const Lanes viscosity =
      equation.viscosity + model.dispersion[batch] * (equation.convecting != nullptr ? equation.sigma : 0);
  // The symmetric part is summed on and below the diagonal, the skew part above it.
  CellMatrix<dim, Lanes> matrix{};
  for (int q = 0; q < cells.n_points; ++q) {
    const auto e = cells.value(convecting, q);
    const auto grad_e = cells.gradient(convecting, q);
    const auto gradients = shape_gradients(cells, q);
    const Lanes weight = cells.weight(q);
    const Lanes diffusion =
        weight * (viscosity + model.eddy[batch] * fem::root(fem::contract(grad_e, grad_e)));
    std::array<Lanes, Cells::n_nodes> transport;
    for (int i = 0; i < Cells::n_nodes; ++i) transport[i] = 0.5 * weight * fem::contract(e, gradients[i]);
#pragma GCC unroll 10
    for (int i = 0; i < Cells::n_nodes; ++i) {
      const Lanes mass = weight * (equation.sigma * cells.shape(q, i));
      for (int j = 0; j <= i; ++j)
        matrix[i][j] += mass * cells.shape(q, j) + diffusion * fem::contract(gradients[i], gradients[j]);
      for (int j = 0; j < i; ++j)
        matrix[j][i] += cells.shape(q, j) * transport[i] - cells.shape(q, i) * transport[j];
    }
  }
  for (int i = 0; i < Cells::n_nodes; ++i)
    for (int j = 0; j < i; ++j) {
      const Lanes skew = matrix[j][i];
      matrix[j][i] = matrix[i][j] + skew;
      matrix[i][j] -= skew;
    }
  return matrix;
}

/// (div w, div v).
template <int dim>
CellMatrix<dim, fem::LaneMatrix<dim>> grad_div_matrix(const fem::Space& space, int batch) {
  const fem::CellBatch<dim> cells(space, batch);
  CellMatrix<dim, fem::LaneMatrix<dim>> matrix{};
  for (int q = 0; q < cells.n_points; ++q) {
    const auto gradients = shape_gradients(cells, q);
    for (int i = 0; i < cells.n_nodes; ++i)
      for (int j = 0; j < cells.n_nodes; ++j)
        for (int c = 0; c < dim; ++c)
          for (int d = 0; d < dim; ++d)
            matrix[i][j][c][d] += cells.weight(q) * gradients[i][c] * gradients[j][d];
  }
  return matrix;
}

/// The derivative of convection and eddy viscosity with respect to e, at e = w.
template <int dim>
CellMatrix<dim, fem::LaneMatrix<dim>> newton_matrix(const Model& model, const Vector& state, int batch) {
  const fem::CellBatch<dim> cells(model.space, batch);
  const auto velocity = cells.gather(state);
  CellMatrix<dim, fem::LaneMatrix<dim>> matrix{};
  for (int q = 0; q < cells.n_points; ++q) {
    const auto w = cells.value(velocity, q);
    const auto grad_w = cells.gradient(velocity, q);
    auto along = shape_gradients(cells, q);
    const auto gradients = along;
    for (int i = 0; i < cells.n_nodes; ++i)
      for (int c = 0; c < dim; ++c) along[i][c] = fem::contract(grad_w[c], gradients[i]);
    // The term tends to 0 with grad w; the small number only keeps 0 / 0 away.
    const Lanes stiffening =
        cells.weight(q) * model.eddy[batch] / (fem::root(fem::contract(grad_w, grad_w)) + 1e-150);
    for (int i = 0; i < cells.n_nodes; ++i)
      for (int c = 0; c < dim; ++c) {
        const Lanes eddy = stiffening * along[i][c];
        for (int d = 0; d < dim; ++d) {
          const Lanes transport =
              0.5 * cells.weight(q) * (cells.shape(q, i) * grad_w[c][d] - w[c] * gradients[i][d]);
          for (int j = 0; j < cells.n_nodes; ++j)
            matrix[i][j][c][d] += transport * cells.shape(q, j) + eddy * along[j][d];
        }
      }
  }
  return matrix;
}

}  // namespace csm::flow
