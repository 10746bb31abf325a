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
  const auto eddy = model.eddy_viscosity(batch, cells.gradients(convecting));
  // The symmetric part is summed on and below the diagonal, the skew part above it.
  CellMatrix<dim, Lanes> matrix{};
  for (int q = 0; q < cells.n_points; ++q) {
    const auto e = cells.value(convecting, q);

    const auto gradients = shape_gradients(cells, q);
    const Lanes weight = cells.weight(q);
    const Lanes diffusion = weight * (viscosity + eddy[q]);
    std::array<Lanes, Cells::n_nodes> transport;
    for (int i = 0; i < Cells::n_nodes; ++i) transport[i] = 0.5 * weight * contract(e, gradients[i]);
#pragma GCC unroll 10
    for (int i = 0; i < Cells::n_nodes; ++i) {
      const Lanes mass = weight * (equation.sigma * cells.shape(q, i));
      for (int j = 0; j <= i; ++j)
        matrix[i][j] += mass * cells.shape(q, j) + diffusion * contract(gradients[i], gradients[j]);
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

/// The terms that mix the components: those of EMAC and the symmetric stress and, in the fully implicit
/// scheme, the derivatives of convection and eddy viscosity by e.
template <int dim>
class MixingTerms {
  using Cells = fem::CellBatch<dim>;
  using Nodal = typename Cells::Nodal;

 public:
  static bool exist(const Model& model, const Equation& equation) {
    return equation.implicit || model.symmetric_stress || (model.emac && equation.convecting != nullptr);
  }

  MixingTerms(const Model& model, const Equation& equation, int batch)
      : model_(model), equation_(equation), cells_(model.space, batch) {
    const Nodal convecting = equation.convecting != nullptr ? cells_.gather(*equation.convecting) : Nodal{};
    grad_e_ = cells_.gradients(convecting);
    AtPoints<LaneMatrix<dim>> derivatives;
    const auto eddy = model.eddy_viscosity(batch, grad_e_, equation.implicit ? derivatives.data() : nullptr);
    for (int q = 0; q < Cells::n_points; ++q) {
      e_[q] = cells_.value(convecting, q);
      gradients_[q] = shape_gradients(cells_, q);
      diffusion_[q] = cells_.weight(q) * (equation.viscosity + eddy[q]);
      if (!equation.implicit) continue;
      strain_[q] = model.strain(grad_e_[q]);
      for (int j = 0; j < Cells::n_nodes; ++j)
        for (int d = 0; d < dim; ++d) eddy_change_[q][j][d] = contract(derivatives[q][d], gradients_[q][j]);
    }
  }

  /// The blocks that couple node i to each node.
  std::array<LaneMatrix<dim>, Cells::n_nodes> block_row(int i) const {
    std::array<LaneMatrix<dim>, Cells::n_nodes> result;
    for (int c = 0; c < dim; ++c) {
      Nodal row{};
      if (equation_.implicit) add_newton(i, c, row);
      if (model_.emac) add_emac(i, c, row);
      if (model_.symmetric_stress) add_transposed_stress(i, c, row);
      for (int j = 0; j < Cells::n_nodes; ++j) result[j][c] = row[j];
    }
    return result;
  }

 private:
  template <class Value>
  using AtPoints = std::array<Value, Cells::n_points>;

  // Each adds to the row of component c at node i, whose entry [j][d] is for component d at node j.
  void add_newton(int i, int c, Nodal& row) const {
    for (int q = 0; q < Cells::n_points; ++q) {
      const Lanes weight = cells_.weight(q), stress = weight * contract(strain_[q][c], gradients_[q][i]);
      for (int d = 0; d < dim; ++d) {
        const Lanes transport =
            0.5 * weight * (cells_.shape(q, i) * grad_e_[q][c][d] - e_[q][c] * gradients_[q][i][d]);
        for (int j = 0; j < Cells::n_nodes; ++j)
          row[j][d] += transport * cells_.shape(q, j) + stress * eddy_change_[q][j][d];
      }
    }
  }

  void add_emac(int i, int c, Nodal& row) const {
    for (int q = 0; q < Cells::n_points; ++q) {
      const Lanes half = 0.5 * cells_.weight(q), source = half * cells_.shape(q, i) * e_[q][c];
      for (int d = 0; d < dim; ++d) {
        Lanes by_value = (equation_.implicit ? -2 : -1) * half * e_[q][d] * gradients_[q][i][c];
        if (equation_.implicit && c == d) by_value += half * cells_.shape(q, i) * trace(grad_e_[q]);
        for (int j = 0; j < Cells::n_nodes; ++j)
          row[j][d] += by_value * cells_.shape(q, j) + source * gradients_[q][j][d];
      }
    }
  }

  void add_transposed_stress(int i, int c, Nodal& row) const {
    Nodal sum = row;  // a copy can stay in registers
    for (int q = 0; q < Cells::n_points; ++q) {
      LaneVector<dim> test;
      for (int d = 0; d < dim; ++d) test[d] = diffusion_[q] * gradients_[q][i][d];
#pragma GCC unroll 10
      for (int j = 0; j < Cells::n_nodes; ++j)
        for (int d = 0; d < dim; ++d) sum[j][d] += test[d] * gradients_[q][j][c];
    }
    row = sum;
  }

  const Model& model_;
  const Equation& equation_;
  const Cells cells_;
  AtPoints<LaneVector<dim>> e_;
  AtPoints<LaneMatrix<dim>> grad_e_, strain_;
  AtPoints<Lanes> diffusion_;  ///< times the weight
  AtPoints<Nodal> gradients_;
  AtPoints<Nodal> eddy_change_;  ///< how each unknown changes the eddy viscosity
};

}  // namespace csm::flow
