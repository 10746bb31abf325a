// The error of the watched values of a steady flow.
#pragma once

#include "csm/adaptation/error_sources.h"
#include "csm/adaptation/stages.h"
#include "csm/adaptation/watch.h"
#include "csm/simulation/stepper.h"

namespace csm::adaptation {

struct Estimate {
  std::vector<Reading> readings;
  std::vector<Vector> sources;  ///< ErrorSources::cells for each of them; none if they could not be found
};

/// Finds what the values would be with every edge halved, without solving there. A few iterations on that
/// mesh find the part of the change that is as fine as its cells. What they leave is smooth, so the adjoint
/// on this mesh tells its effect (Venditti and Darmofal, 2000). Collective; the readings have no errors if a
/// solver fails.
Estimate estimate_steady(const Problem& problem, simulation::Stepper& stepper, const Step& step,
                         const Watch& watch, const SourceFinder& find_sources);

}  // namespace csm::adaptation
