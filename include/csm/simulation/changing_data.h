// Whether the data of a problem ever settle, as a steady state needs them to.
#pragma once

#include "csm/simulation/problem.h"

namespace csm::simulation {

/// A time after `time` at which the forces or the boundary values differ from those then, by more than that
/// share; nothing if none is found up to 100 times as late. A drag is judged at this velocity. Collective.
std::optional<double> next_change_of_data(const Problem& problem, double time, double share,
                                          const fem::Vector& velocity);

}  // namespace csm::simulation
