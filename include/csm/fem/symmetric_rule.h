// The rule of degree 5, and its sums over the shape functions. Its points lie in three orbits of the
// simplex's symmetries, and the points of an orbit share most terms of each sum.
#pragma once

#include <array>
#include <type_traits>

#include "csm/mesh/simplex.h"
#include "csm/support/lanes.h"

namespace csm::fem {

/// The points toward each vertex in turn, twice over; then the centre in 2D, or those toward each edge in 3D.
/// The rule is Witherden and Vincent's. `at(q)` stands for the value at point q.
template <int dim>
struct SymmetricRule {
  static constexpr int n_vertices = dim + 1, n_edges = mesh::edges_per_cell(dim),
                       n_nodes = n_vertices + n_edges;
  static constexpr int first_of_last = 2 * n_vertices, n_points = dim == 2 ? 7 : 14;

  /// `near` is the barycentric coordinate of the vertices toward which a point lies, and `far` of the others.
  struct Orbit {
    double near, far, weight;
  };
  static constexpr Orbit toward_vertex(double far, double weight) { return {1 - dim * far, far, weight}; }
  static constexpr std::array<Orbit, 3> orbits =
      dim == 2
          ? std::array{toward_vertex(0.10128650732345633880, 0.12593918054482715260 / 2),
                       toward_vertex(0.47014206410511508977, 0.13239415278850618074 / 2),
                       Orbit{1.0 / 3, 1.0 / 3, 0.225 / 2}}
          : std::array{toward_vertex(0.09273525031089122640, 0.07349304311636194954 / 6),
                       toward_vertex(0.31088591926330060980, 0.11268792571801585080 / 6),
                       Orbit{0.45449629587435035051, 0.04550370412564964949, 0.04254602077708146644 / 6}};

  static constexpr mesh::Barycentric point(int q) {
    const Orbit orbit = orbits[q < first_of_last ? q / n_vertices : 2];
    mesh::Barycentric place{};
    for (int v = 0; v < n_vertices; ++v) place[v] = orbit.far;
    if (q < first_of_last)
      place[q % n_vertices] = orbit.near;
    else
      for (const int v : mesh::edge_vertices[q - first_of_last]) place[v] = orbit.near;
    return place;
  }

  /// The local node between two vertices.
  static constexpr int between(int v, int w) {
    constexpr int edges[4][4] = {{0, 0, 2, 3}, {0, 0, 1, 4}, {2, 1, 0, 5}, {3, 4, 5, 0}};
    return n_vertices + edges[v][w];
  }

  /// Sets the values of a linear function from those at the vertices.
  template <class L, class At>
  static void spread(const std::array<L, n_vertices>& u, const At& at) {
    const L sum = add<n_vertices>([&](int v) { return u[v]; });
    each<2>([&](auto o) {
      const L common = times(orbits[o].far, sum);
      each<n_vertices>([&](int v) { at(o * n_vertices + v) = common + times(rise(o), u[v]); });
    });
    const L common = times(orbits[2].far, sum);
    if constexpr (dim == 2)
      at(first_of_last) = common;
    else
      each<n_edges>([&](int e) { at(first_of_last + e) = common + times(rise(2), on_ends(u, e)); });
  }

  /// The integrals against the linear shape functions.
  template <class L, class At>
  static std::array<L, n_vertices> linear_moments(const At& at) {
    const L common = add<3>([&](auto o) { return times(orbits[o].weight * orbits[o].far, total<o>(at)); });
    std::array<L, n_vertices> moments;
    each<n_vertices>([&](int v) {
      moments[v] = common;
      each<2>([&](auto o) { moments[v] += times(orbits[o].weight * rise(o), at(o * n_vertices + v)); });
      if constexpr (dim == 3) moments[v] += times(orbits[2].weight * rise(2), toward_edges(at, v));
    });
    return moments;
  }

  /// Sets the values of a quadratic function from those at the nodes.
  template <class L, class At>
  static void spread(const std::array<L, n_nodes>& u, const At& at) {
    const L vertices = add<n_vertices>([&](int v) { return u[v]; });
    const L edges = add<n_edges>([&](int e) { return u[n_vertices + e]; });
    each<3>([&](auto o) {
      const Shapes phi = shapes(o);
      const L common = times(phi.vertices, vertices) + times(phi.edges, edges);
      if constexpr (o < 2)
        each<n_vertices>([&](int v) {
          const L around = add<dim>([&](int k) { return u[between(v, other(v, k))]; });
          at(o * n_vertices + v) = common + times(phi.near_vertex, u[v]) + times(phi.near_edge, around);
        });
      else if constexpr (dim == 2)
        at(first_of_last) = common;
      else
        each<n_edges>([&](int e) {
          at(first_of_last + e) = common + times(phi.near_vertex, on_ends(u, e)) +
                                  times(phi.near_edge, u[n_vertices + e]) +
                                  times(phi.opposite_edge, u[n_vertices + opposite[e]]);
        });
    });
  }

  /// The integrals against the quadratic shape functions.
  template <class L, class At>
  static std::array<L, n_nodes> quadratic_moments(const At& at) {
    const std::array<L, 3> sums{total<0>(at), total<1>(at), total<2>(at)};
    const auto over_orbits = [&](double Shapes::*part) {
      return add<3>([&](auto o) { return times(orbits[o].weight * (shapes(o).*part), sums[o]); });
    };
    const auto toward = [&](double Shapes::*part, int v) {
      return add<2>(
          [&](auto o) { return times(orbits[o].weight * (shapes(o).*part), at(o * n_vertices + v)); });
    };
    const Shapes last = shapes(2);
    constexpr double weight = orbits[2].weight;
    std::array<L, n_nodes> moments;
    std::array<L, n_vertices> ends;
    each<n_vertices>([&](int v) {
      moments[v] = over_orbits(&Shapes::vertices) + toward(&Shapes::near_vertex, v);
      if constexpr (dim == 3) moments[v] += times(weight * last.near_vertex, toward_edges(at, v));
      ends[v] = toward(&Shapes::near_edge, v);
    });
    each<n_edges>([&](int e) {
      L& moment = moments[n_vertices + e] = over_orbits(&Shapes::edges) + on_ends(ends, e);
      if constexpr (dim == 3)
        moment += times(weight * last.near_edge, at(first_of_last + e)) +
                  times(weight * last.opposite_edge, at(first_of_last + opposite[e]));
    });
    return moments;
  }

  /// The k-th vertex besides v.
  static constexpr int other(int v, int k) { return k < v ? k : k + 1; }
  static constexpr std::array opposite{5, 3, 4, 1, 2, 0};  ///< of each edge of a tetrahedron
  /// The sum of the values at an edge's vertices.
  template <class Values>
  static auto on_ends(const Values& u, int edge) {
    return u[mesh::edge_vertices[edge][0]] + u[mesh::edge_vertices[edge][1]];
  }

  /// An unrolled loop, whose index is a constant to the compiler.
  template <int count, class Work>
  static void each(const Work& work) {
    [&]<int... i>(std::integer_sequence<int, i...>) { (work(std::integral_constant<int, i>()), ...); }
    (std::make_integer_sequence<int, count>());
  }
  template <int count, class Term>
  static auto add(const Term& term) {
    return [&]<int... i>(std::integer_sequence<int, i...>) {
      return (... + term(std::integral_constant<int, i>()));
    }
    (std::make_integer_sequence<int, count>());
  }

 private:
  /// The quadratic shape functions at a point: the value that most vertices and edges have, and what those
  /// near to it and opposite have beyond that.
  struct Shapes {
    double vertices, edges, near_vertex, near_edge, opposite_edge;
  };
  static constexpr Shapes shapes(int orbit) {
    const double near = orbits[orbit].near, far = orbits[orbit].far;
    const double vertices = far * (2 * far - 1), near_vertex = near * (2 * near - 1) - vertices;
    if (orbit < 2) return {vertices, 4 * far * far, near_vertex, 4 * far * (near - far), 0};
    return {vertices, 4 * near * far, near_vertex, 4 * near * (near - far), 4 * far * (far - near)};
  }
  static constexpr double rise(int orbit) { return orbits[orbit].near - orbits[orbit].far; }

  template <class L>
  static L times(double factor, const L& value) {
    return static_cast<Scalar<L>>(factor) * value;
  }
  template <int orbit, class At>
  static auto total(const At& at) {
    constexpr int count = orbit < 2 ? n_vertices : n_points - first_of_last;
    return add<count>([&](int i) { return at(orbit * n_vertices + i); });
  }
  template <class At>
  static auto toward_edges(const At& at, int v) {
    return add<dim>([&](int k) { return at(first_of_last + between(v, other(v, k)) - n_vertices); });
  }
};

}  // namespace csm::fem
