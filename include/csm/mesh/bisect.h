// Local refinement by Rivara's bisection of longest edges.
#pragma once

#include "csm/mesh/periodic.h"

namespace csm::mesh {

struct Bisected {
  Mesh mesh;
  std::vector<int> pieces;  ///< how many each of the given cells has become
};

/// Halves the cell with the largest error, again and again, until the next cut would have added more than
/// `more_unknowns`. An edge is cut only when it is the longest of every cell around it, and in all of those
/// at once. So the mesh always conforms, its cells keep their quality, and it needs no memory of earlier
/// cuts.
Bisected bisect(const Mesh& mesh, const std::vector<double>& errors, const std::vector<Images>& periodic,
                long more_unknowns);

}  // namespace csm::mesh
