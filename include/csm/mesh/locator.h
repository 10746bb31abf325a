// Finds the cell that holds a point.
#pragma once

#include <memory>

#include "csm/mesh/mesh.h"

namespace csm::mesh {

struct Location {
  int cell = -1;
  Barycentric place{};
  double depth = -HUGE_VAL;  ///< the least barycentric coordinate: negative outside the cell
};

/// deal.II's own search asks for 1e-12 of a cell's size, which rounding denies in thin cells.
class Locator {
 public:
  /// Down to this depth a cell's polynomials serve beyond it, as where two meshes of a curved wall differ.
  static constexpr double least_depth = -0.02;

  /// Among the first `count` cells. The mesh must outlive the locator.
  Locator(const Cells& mesh, int count);
  ~Locator();

  /// The cell in which the point lies deepest, if it is near any.
  Location operator()(const Point& x) const;
  /// The same, but for a point outside the mesh the place that is nearest. The `likely` cell is tried first.
  Location nearest(const Point& x, int likely = 0) const;
  /// In that cell's coordinates, which are not finite far from it.
  Location in_cell(int cell, const Point& x) const;

 private:
  struct Tree;
  const Cells& mesh_;
  std::unique_ptr<Tree> tree_;
};

}  // namespace csm::mesh
