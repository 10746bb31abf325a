// The defaults that carry a unit, checked against the scales of a custom flow.
#pragma once

#include "csm/simulation/problem.h"

namespace csm::simulation {

/// A warning for each such default that is in use and far out of scale. Collective.
std::vector<std::string> doubtful_defaults(const Problem& problem, double start_time);

}  // namespace csm::simulation
