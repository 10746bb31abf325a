// The whole system on linear velocities, whose unknowns stand at the vertices like the pressure's.
#pragma once

#include "csm/linear/gathered_lu.h"

namespace csm::linear {

/// Galerkin's product of the system, made stable for elements of equal order, and solved directly. Every call
/// is collective.
class CoarseLevel {
 public:
  explicit CoarseLevel(System& system);

  /// False if a pivot vanished.
  bool factor();
  /// For [A G; D 0] z = rhs, which needs its velocities' ghosts. z gets all its ghosts.
  void solve(const Floats& rhs, Floats& z);
  Cost cost() const { return factors_.cost(); }

 private:
  /// Of Pattern::pressure.
  struct Entry {
    Matrix velocity{};
    Point divergence{};
    double stabilisation = 0;
  };

  void add_products(std::vector<Entry>& entries) const;
  void add_stabilisation(std::vector<Entry>& entries) const;
  void find_scales(const std::vector<Entry>& entries);

  System& system_;
  const Pattern& pattern_;
  const mesh::LocalMesh& mesh_;
  int width_;  ///< the unknowns of a vertex: the velocity, and then the pressure
  /// A node has the mean of the values at its two vertices, in its free directions.
  mesh::Graph node_vertices_, vertex_nodes_;
  GatheredLu factors_;
  Floats scales_, values_;  ///< for each local unknown
};

}  // namespace csm::linear
