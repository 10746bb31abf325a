// Evaluation and integration on a batch of cells: what every cell loop is written with.
#pragma once

#include "csm/fem/cell_points.h"
#include "csm/fem/space.h"
#include "csm/input/expression.h"
#include "csm/support/transpose.h"

namespace csm::fem {

template <std::size_t dim>
Point lane_point(const std::array<Lanes, dim>& values, int lane) {
  Point point{};
  for (std::size_t c = 0; c < dim; ++c) point[c] = values[c][lane];
  return point;
}

template <int dim>
class CellBatch {
 public:
  static constexpr int n_nodes = mesh::points_per_cell(dim);
  static constexpr int n_points = SymmetricRule<dim>::n_points;  ///< of the space's own rule
  using Nodal = std::array<LaneVector<dim>, n_nodes>;
  using NodalPressure = std::array<Lanes, dim + 1>;

  CellBatch(const Space& space, int index) : CellBatch(space, space.geometry, index) {}
  CellBatch(const Space& space, const Geometry& geometry, int index)
      : mesh_(space.mesh),
        rule_(geometry.rule),
        batch_(geometry.batches[index]),
        indices_(&space.indices[std::size_t(index) * (n_nodes + dim + 1) * n_lanes]),
        metrics_(&geometry.metrics[batch_.metric]),
        stride_(batch_.curved ? dim * dim + 1 : 0) {}

  int n_cells() const { return batch_.n_cells; }
  int cell(int lane) const { return batch_.cell(lane); }

  /// For the space's own rule, at all points together. That is much faster than one at a time.
  CellPoints<dim, Lanes> points() const { return {metrics_, batch_.curved}; }

  Nodal gather(const Vector& field) const {
    Nodal nodal;
    for (int i = 0; i < n_nodes; ++i) nodal[i] = gather_runs<dim, Lanes>(field.data(), places(i));
    return nodal;
  }
  /// The points of the cells, so that value() gives positions.
  Nodal coordinates() const {
    Nodal nodal;
    for (int lane = 0; lane < n_lanes; ++lane)
      for (int i = 0; i < n_nodes; ++i)
        for (int c = 0; c < dim; ++c) nodal[i][c][lane] = mesh_.points[mesh_.cell(cell(lane))[i]][c];
    return nodal;
  }

  /// An expression at the points of the rule: all of its first component, then all of the next.
  void evaluate(const input::Expression& expression, double time, Lanes* values) const {
    evaluate(expression, time, values, nullptr);
  }
  /// The same for the space's own rule, with these velocities at its points.
  void evaluate(const input::Expression& expression, double time, Lanes* values,
                const std::array<LaneVector<dim>, n_points>& velocities) const {
    std::array<Lanes, std::size_t{dim} * n_points> by_component;
    for (int q = 0; q < n_points; ++q)
      for (int c = 0; c < dim; ++c) by_component[c * n_points + q] = velocities[q][c];
    evaluate(expression, time, values, by_component.data());
  }

  NodalPressure gather_pressure(const Vector& field) const {
    NodalPressure nodal;
    for (int i = 0; i <= dim; ++i) nodal[i] = gather_runs<1, Lanes>(field.data(), places(n_nodes + i))[0];
    return nodal;
  }
  void scatter(const Nodal& nodal, Vector& field) const {
    for (int i = 0; i < n_nodes; ++i) scatter_runs(nodal[i], places(i), field.data());
  }
  void scatter_pressure(const NodalPressure& nodal, Vector& field) const {
    for (int i = 0; i <= dim; ++i) scatter_runs(std::array{nodal[i]}, places(n_nodes + i), field.data());
  }

  Lanes weight(int q) const { return rule_.weights[q] * metrics_[q * stride_ + dim * dim]; }
  double shape(int q, int i) const { return rule_.values[q][i]; }
  double pressure_shape(int q, int i) const { return rule_.pressure_values[q][i]; }

  LaneVector<dim> value(const Nodal& nodal, int q) const {
    LaneVector<dim> result{};
    for (int i = 0; i < n_nodes; ++i)
      for (int c = 0; c < dim; ++c) result[c] += shape(q, i) * nodal[i][c];
    return result;
  }
  LaneMatrix<dim> gradient(const Nodal& nodal, int q) const {
    LaneMatrix<dim> result{};
    for (int i = 0; i < n_nodes; ++i)
      for (int c = 0; c < dim; ++c)
        for (int d = 0; d < dim; ++d) result[c][d] += rule_.gradients[q][i][d] * nodal[i][c];
    for (int c = 0; c < dim; ++c) result[c] = to_physical(q, result[c]);
    return result;
  }

  Lanes pressure(const NodalPressure& nodal, int q) const {
    Lanes result{};
    for (int i = 0; i <= dim; ++i) result += pressure_shape(q, i) * nodal[i];
    return result;
  }

 private:
  void evaluate(const input::Expression& expression, double time, Lanes* values,
                const Lanes* velocities) const {
    constexpr std::size_t most_points = 35;  // of the rule of degree 7
    std::array<Lanes, dim * most_points> positions;
    const Nodal nodal = coordinates();
    for (int q = 0; q < rule_.size(); ++q)
      for (int c = 0; c < dim; ++c) positions[c * rule_.size() + q] = value(nodal, q)[c];
    expression.evaluate(dim, rule_.size() * n_lanes, reinterpret_cast<const double*>(positions.data()), time,
                        reinterpret_cast<double*>(values), reinterpret_cast<const double*>(velocities));
  }

  /// The derivative of reference coordinate r along axis d.
  const Lanes& metric(int q, int d, int r) const { return metrics_[q * stride_ + d * dim + r]; }

  LaneVector<dim> to_physical(int q, const LaneVector<dim>& gradient) const {
    LaneVector<dim> result;
    for (int d = 0; d < dim; ++d) {
      result[d] = metric(q, d, 0) * gradient[0];
      for (int r = 1; r < dim; ++r) result[d] += metric(q, d, r) * gradient[r];
    }
    return result;
  }

  /// Where each lane has the velocity of a node or, after the nodes, the pressure of a vertex.
  const int* places(int row) const { return indices_ + row * n_lanes; }

  const mesh::LocalMesh& mesh_;
  const ShapeTable& rule_;
  const Batch& batch_;
  const int* indices_;
  const Lanes* metrics_;
  int stride_;
};

}  // namespace csm::fem
