// From the nodes of a batch of cells to all points of the rule of degree 5, and back.
#pragma once

#include "csm/fem/symmetric_rule.h"

namespace csm::fem {

/// L is a vector of either precision, with one cell in each lane. The gradient of a quadratic function is
/// linear on the reference cell, so it is computed at the vertices only.
template <int dim, class L>
class CellPoints {
  using Rule = SymmetricRule<dim>;
  static constexpr int n_vertices = dim + 1;

 public:
  static constexpr int n_nodes = Rule::n_nodes, n_points = Rule::n_points;
  static constexpr int metric_size = dim * dim + 1;
  using Vector = std::array<L, dim>;
  using Gradient = std::array<Vector, dim>;
  using Nodal = std::array<Vector, n_nodes>;
  using AtVertices = std::array<L, n_vertices>;
  template <class Value>
  using AtPoints = std::array<Value, n_points>;

  /// `metrics` is laid out as in Geometry.
  CellPoints(const L* metrics, bool curved)
      : metrics_(metrics), curved_(curved), scale_(curved ? L{} + 1 : metrics[dim * dim]) {
    for (int d = 0; d < dim; ++d) {
      for (int r = 0; r < dim; ++r)
        slopes_[r + 1][d] = curved ? L{} + Scalar<L>(d == r) : metrics[d * dim + r];
      slopes_[0][d] = -Rule::template add<dim>([&](int r) { return slopes_[r + 1][d]; });
    }
  }

  [[gnu::flatten]] static AtPoints<Vector> values(const Nodal& u) {
    AtPoints<Vector> result;
    for (int c = 0; c < dim; ++c) {
      std::array<L, n_nodes> component;
      Rule::template each<n_nodes>([&](int i) { component[i] = u[i][c]; });
      Rule::spread(component, [&](int q) -> L& { return result[q][c]; });
    }
    return result;
  }

  [[gnu::flatten]] static AtPoints<L> linear_values(const AtVertices& u) {
    AtPoints<L> result;
    Rule::spread(u, [&](int q) -> L& { return result[q]; });
    return result;
  }

  [[gnu::flatten]] AtPoints<Gradient> gradients(const Nodal& u) const {
    AtPoints<Gradient> result;
    for (int c = 0; c < dim; ++c) {
      const std::array<AtVertices, dim> corners = corner_gradient(u, c);
      for (int d = 0; d < dim; ++d) Rule::spread(corners[d], [&](int q) -> L& { return result[q][c][d]; });
    }
    if (curved_) to_physical(result);
    return result;
  }

  /// (source, v) + (flux, grad v) for each test function v. It overwrites its arguments.
  [[gnu::flatten]] Nodal integrate(AtPoints<Vector>& source, AtPoints<Gradient>& flux) const {
    if (curved_) to_reference(source, flux);
    Nodal result;
    for (int c = 0; c < dim; ++c) {
      std::array<AtVertices, dim> corners;
      for (int d = 0; d < dim; ++d)
        corners[d] = Rule::template linear_moments<L>([&](int q) { return flux[q][c][d]; });
      auto sums = Rule::template quadratic_moments<L>([&](int q) { return source[q][c]; });
      add_flux(corners, sums);
      Rule::template each<n_nodes>([&](int i) { result[i][c] = scale_ * sums[i]; });
    }
    return result;
  }

  /// (source, p) for each linear test function p.
  [[gnu::flatten]] AtVertices integrate_linear(AtPoints<L> source) const {
    for (int q = 0; q < n_points && curved_; ++q) source[q] *= metrics_[q * metric_size + dim * dim];
    AtVertices result = Rule::template linear_moments<L>([&](int q) { return source[q]; });
    for (L& moment : result) moment *= scale_;
    return result;
  }

 private:
  // The next two are in physical terms on straight cells, and in those of the reference cell on curved ones.

  /// Each derivative of component c, at the vertices.
  std::array<AtVertices, dim> corner_gradient(const Nodal& u, int c) const {
    std::array<AtVertices, dim> corners;
    Rule::template each<n_vertices>([&](int v) {
      Vector along;  // the derivatives along the edges that leave v
      Rule::template each<dim>([&](int k) {
        const int w = Rule::other(v, k);
        along[k] = 4 * (u[Rule::between(v, w)][c] - u[v][c]) - (u[w][c] - u[v][c]);
      });
      Rule::template each<dim>([&](int d) {
        corners[d][v] =
            Rule::template add<dim>([&](int k) { return along[k] * slopes_[Rule::other(v, k)][d]; });
      });
    });
    return corners;
  }

  /// Adds (flux, grad v), less the Jacobian determinant, from the flux's integrals against the linear
  /// functions.
  void add_flux(const std::array<AtVertices, dim>& moments, std::array<L, n_nodes>& sums) const {
    Rule::template each<n_vertices>([&](int v) {
      Rule::template each<dim>([&](int k) {
        const int w = Rule::other(v, k);
        const L along = Rule::template add<dim>([&](int d) { return moments[d][v] * slopes_[w][d]; });
        sums[Rule::between(v, w)] += 4 * along;
        sums[v] -= 3 * along;
        sums[w] -= along;
      });
    });
  }

  [[gnu::noinline]] void to_physical(AtPoints<Gradient>& gradients) const {
    for (int q = 0; q < n_points; ++q)
      for (Vector& row : gradients[q]) {
        const L* metric = metrics_ + q * metric_size;
        const Vector reference = row;
        for (int d = 0; d < dim; ++d)
          row[d] = Rule::template add<dim>([&](int r) { return metric[d * dim + r] * reference[r]; });
      }
  }

  [[gnu::noinline]] void to_reference(AtPoints<Vector>& source, AtPoints<Gradient>& flux) const {
    for (int q = 0; q < n_points; ++q)
      for (int c = 0; c < dim; ++c) {
        const L* metric = metrics_ + q * metric_size;
        const Vector physical = flux[q][c];
        source[q][c] *= metric[dim * dim];
        for (int r = 0; r < dim; ++r)
          flux[q][c][r] = metric[dim * dim] *
                          Rule::template add<dim>([&](int d) { return metric[d * dim + r] * physical[d]; });
      }
  }

  const L* metrics_;
  bool curved_;
  L scale_;
  std::array<Vector, n_vertices> slopes_;
};

}  // namespace csm::fem
