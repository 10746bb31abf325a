// From the sources of the errors to a finer mesh.
#pragma once

#include "csm/adaptation/error_sources.h"

namespace csm::adaptation {

struct NextMesh {
  std::string text;           ///< of mesh.msh; empty if not one cell could be split
  std::vector<double> gains;  ///< by which it should divide each of the errors, at third order
};

/// Each of `sources` is the ErrorSources::cells of one error, which counts as much as its urgency.
/// Collective.
NextMesh next_mesh(const simulation::Problem& problem, const std::vector<Vector>& sources,
                   const std::vector<double>& urgencies, long more_unknowns);

}  // namespace csm::adaptation
