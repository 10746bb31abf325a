// summary.json.
#pragma once

#include "csm/simulation/recorder.h"

namespace csm::simulation {

/// Collective. `status` is running, finished, stopped or failed; `cause` says why for the last two.
void write_summary(const Problem& problem, const Stepper& stepper, const Recorder& recorder,
                   const std::string& status, const std::string& cause = "");

/// The same for a run whose initial state could not be computed.
void write_failed_start(const Problem& problem, const std::string& cause);

}  // namespace csm::simulation
