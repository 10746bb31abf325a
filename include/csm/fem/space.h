// The Taylor-Hood space on one rank's cells, with its geometry tabulated for the cell loops.
#pragma once

#include <algorithm>
#include <vector>

#include "csm/fem/discretisation.h"
#include "csm/mesh/partition.h"
#include "csm/support/exchange.h"
#include "csm/support/lanes.h"

namespace csm::fem {

/// The velocity of each local node, components together; in a full vector the pressures follow.
using Vector = std::vector<double>;

inline Point node_value(const Vector& field, int dim, int node) {
  Point value{};
  std::copy_n(&field[std::size_t(dim) * node], dim, value.begin());
  return value;
}

/// Over the entries of `from`, which may be the velocity part of a full vector.
inline void add_multiple(Vector& to, double factor, const Vector& from) {
  for (std::size_t i = 0; i < from.size(); ++i) to[i] += factor * from[i];
}

/// Up to n_lanes consecutive cells. Spare lanes repeat the last cell, with no volume.
struct Batch {
  int first_cell, n_cells;
  int metric;   ///< where its entries of Geometry::metrics start
  bool curved;  ///< has a metric for each quadrature point, not one for all

  int cell(int lane) const { return first_cell + std::min(lane, n_cells - 1); }
};

/// The cells' geometry at the points of one rule.
struct Geometry {
  ShapeTable rule;
  std::vector<Batch> batches;
  /// dim * dim derivatives of the reference coordinates, then the Jacobian determinant.
  std::vector<Lanes> metrics;
};

struct Space {
  /// Collective. The mesh must outlive the space.
  explicit Space(const mesh::LocalMesh& local_mesh);

  int velocity_size() const { return dim * mesh.nodes.size(); }
  int size() const { return velocity_size() + mesh.pressures.size(); }
  int pressure_index(int cell, int vertex) const { return velocity_size() + mesh.pressure(cell, vertex); }

  /// The edge of a cube with the cells' mean volume.
  double mean_width() const { return std::pow(volume / mesh.cell_numbering.global_size, 1.0 / dim); }
  /// A cell's batch, and its lane there.
  std::pair<int, int> batch_of(int cell) const;
  Geometry tabulate(ShapeTable rule) const;
  /// deal.II's view of this rank's cells. It is large, so it is made when asked for and freed after set-up.
  Discretisation& discretisation() const;
  void free_discretisation() const { discretisation_.reset(); }
  /// Of a full vector.
  void update_ghosts(Vector& values) const;
  /// Over all ranks, of the velocity parts.
  double velocity_dot(const Vector& a, const Vector& b) const;
  /// load += (force, v).
  void add_uniform_load(const Point& force, Vector& load) const;
  /// Of a velocity, over the domain.
  Point mean(const Vector& velocity) const;
  /// (integral |w|^4 / integral |w|^2)^(1/2): the size of a velocity where it is large. Unlike the root mean
  /// square, it does not fall when quiet fluid is added to the domain.
  double typical_size(const Vector& velocity) const;
  /// Shifts the pressures with which `values` ends to zero mean.
  void remove_mean_pressure(Vector& values) const;

  const mesh::LocalMesh& mesh;
  const int dim;
  const Halo node_halo, pressure_halo;

  Geometry geometry;  ///< for the rule of degree 5
  Geometry at_nodes;  ///< for the nodes of each cell in place of a rule
  int owned_batches = 0, coupled_batches = 0;
  /// For each batch, point and lane, where the node's velocity starts; then each vertex's pressure.
  std::vector<int> indices;
  std::vector<Lanes> batch_shortest_edge, batch_volume;
  std::vector<Lanes> batch_vertices;  ///< for each batch, vertex and axis, measured from the centroid

  std::vector<Point> node_positions;
  std::vector<double> node_mass, pressure_mass;  ///< the integral of each shape function
  Point centroid{}, lower{}, upper{};  ///< the last two are the corners of the box around the domain
  std::vector<Point> periods;          ///< independent shifts under which the flow repeats
  Matrix along_periods{};              ///< projects onto their span
  double gyration_radius = 0;          ///< the root mean square distance from the centroid
  double volume = 0, extent = 0, shortest_edge = 0, smallest_cell = 0;

 private:
  void add_batches(int first, int last);
  void measure();
  void find_periods();
  void measure_cells();

  mutable std::unique_ptr<Discretisation> discretisation_;
};

}  // namespace csm::fem
