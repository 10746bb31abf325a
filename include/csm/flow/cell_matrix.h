// The linear terms of PointTerms on straight cells, summed over the points once for many products.
#pragma once

#include "csm/flow/point_terms.h"

namespace csm::flow {

/// It is no larger than the Coefficients that it is made from, and a product takes half the arithmetic. On a
/// straight cell a gradient is linear, so diffusion needs only the integrals of the viscosity against pairs
/// of linear shape functions. Convection is skew-symmetric and the same for each component, unless it is in
/// the EMAC form, which this class does not serve.
template <int dim, class L>
class CellMatrix {
  using Rule = fem::SymmetricRule<dim>;
  using Points = fem::CellPoints<dim, L>;
  using Number = fem::Scalar<L>;
  using Nodal = typename Points::Nodal;
  using Linear = typename Points::AtVertices;
  static constexpr int n_vertices = Rule::n_vertices, n_nodes = Rule::n_nodes;
  using Component = std::array<L, n_nodes>;

 public:
  [[gnu::flatten]] CellMatrix(const Points& points, const Coefficients<dim, L>& given)
      : dispersion_(given.dispersion) {
    std::array<typename Points::template AtPoints<L>, n_vertices> rates;  // e / 2 . grad of each coordinate
    each<n_vertices>([&](auto a) {
      const Linear moments =
          Rule::template linear_moments<L>([&](int q) { return coordinate(q, a) * given.viscosity[q]; });
      each<a + 1>([&](int b) {
        diffusion_[pair(a + 1, b)] = moments[b] + (a == b ? 2 : 1) * linear_mass * dispersion_;
      });
      for (int q = 0; q < Points::n_points; ++q)
        rates[a][q] = Rule::template add<dim>([&](int d) { return given.half_e[q][d] * points.slope(a)[d]; });
    });
    each<n_nodes>([&](auto j) {
      const Component moments = Rule::template quadratic_moments<L>([&](int q) {
        if constexpr (j < n_vertices) {
          return (4 * coordinate(q, j) - 1) * rates[j][q];
        } else {
          const auto [a, b] = mesh::edge_vertices[j - n_vertices];
          return 4 * coordinate(q, a) * rates[b][q] + 4 * coordinate(q, b) * rates[a][q];
        }
      });
      each<n_nodes>([&](int i) {
        if (i > j) convection_[pair(i, j)] = moments[i];
        if (i < j) convection_[pair(j, i)] -= moments[i];
      });
    });
  }

  /// Without `mixing`, each component acts on itself alone.
  template <bool mixing>
  [[gnu::flatten]] Nodal apply(const PointTerms<dim, L>& terms, const Points& points, const Nodal& w) const {
    std::array<std::array<Linear, dim>, dim> gradient;
    for (int c = 0; c < dim; ++c) gradient[c] = points.corner_gradient(w, c);
    Linear divergence;
    each<n_vertices>(
        [&](int v) { divergence[v] = Rule::template add<dim>([&](int c) { return gradient[c][c][v]; }); });
    Nodal result;
    for (int c = 0; c < dim; ++c) {
      std::array<Linear, dim> flux{};
      for (int d = 0; d < dim; ++d) flux[d] = diffuse(gradient[c][d]);
      add_moments(L{} + (mixing ? terms.grad_div : terms.unmixed_grad_div),
                  mixing ? divergence : gradient[c][c], flux[c]);
      for (int d = 0; d < dim && terms.symmetric_stress; ++d)
        if (mixing || c == d) add_transposed(gradient[d][c], flux[d]);
      Component own;
      each<n_nodes>([&](int i) { own[i] = w[i][c]; });
      Component sums = inertia(terms.sigma, own);
      each<n_nodes>([&](int i) {
        each<n_nodes>([&](int j) {
          if (j < i) sums[i] += convection_[pair(i, j)] * own[j];
          if (j > i) sums[i] -= convection_[pair(j, i)] * own[j];
        });
      });
      points.add_flux(flux, sums);
      each<n_nodes>([&](int i) { result[i][c] = points.scale() * sums[i]; });
    }
    return result;
  }

 private:
  /// All integrals are over the reference cell. This is that of two different linear shape functions.
  static constexpr Number linear_mass = dim == 2 ? 1.0 / 24 : 1.0 / 120;

  template <int count, class Work>
  static void each(const Work& work) {
    Rule::template each<count>(work);
  }
  /// The place of entry (i, j) in a strict lower triangle.
  static constexpr int pair(int i, int j) { return i * (i - 1) / 2 + j; }

  static Number coordinate(int q, int vertex) {
    constexpr auto points = []<int... k>(std::integer_sequence<int, k...>) {
      return std::array{Rule::point(k)...};
    }
    (std::make_integer_sequence<int, Points::n_points>());
    return static_cast<Number>(points[q][vertex]);
  }

  static void add_moments(const L& factor, const Linear& u, Linear& moments) {
    const L sum = Rule::template add<n_vertices>([&](int v) { return u[v]; });
    each<n_vertices>([&](int v) { moments[v] += linear_mass * factor * (sum + u[v]); });
  }

  Linear diffuse(const Linear& u) const {
    Linear moments;
    each<n_vertices>([&](int a) {
      moments[a] = Rule::template add<n_vertices>(
          [&](int b) { return diffusion_[pair(std::max(a, b) + 1, std::min(a, b))] * u[b]; });
    });
    return moments;
  }

  /// The transposed gradient meets the viscosity, but not the dispersion.
  void add_transposed(const Linear& u, Linear& moments) const {
    const Linear both = diffuse(u);
    each<n_vertices>([&](int v) { moments[v] += both[v]; });
    add_moments(-dispersion_, u, moments);
  }

  /// sigma times the mass matrix. An entry depends only on how its two nodes lie to each other.
  static Component inertia(Number sigma, const Component& u) {
    const Number unit = sigma * Number(dim == 2 ? 1.0 / 360 : 1.0 / 2520);
    // Of two vertices, of a vertex and an edge away from it or at it, and of two edges that meet.
    constexpr Number vertices = dim == 2 ? -1 : 1, away = dim == 2 ? -4 : -6, at = dim == 2 ? 0 : -4,
                     meeting = 16, same_vertex = 6, same_edge = 32;
    [[maybe_unused]] constexpr Number opposite_edges = 8;
    const L on_vertices = Rule::template add<n_vertices>([&](int v) { return u[v]; });
    const L on_edges = Rule::template add<Rule::n_edges>([&](int e) { return u[n_vertices + e]; });
    Component result;
    each<n_vertices>([&](int v) {
      const L around = Rule::template add<dim>([&](int k) { return u[Rule::between(v, Rule::other(v, k))]; });
      result[v] = unit * (vertices * on_vertices + away * on_edges + (same_vertex - vertices) * u[v] +
                          (at - away) * around);
    });
    each<Rule::n_edges>([&](int e) {
      L sum = away * on_vertices + meeting * on_edges + (at - away) * Rule::on_ends(u, e) +
              (same_edge - meeting) * u[n_vertices + e];
      if constexpr (dim == 3) sum += (opposite_edges - meeting) * u[n_vertices + Rule::opposite[e]];
      result[n_vertices + e] = unit * sum;
    });
    return result;
  }

  std::array<L, pair(n_vertices + 1, 0)> diffusion_;  ///< with the dispersion; a triangle with its diagonal
  std::array<L, pair(n_nodes, 0)> convection_;
  L dispersion_;
};

}  // namespace csm::flow
