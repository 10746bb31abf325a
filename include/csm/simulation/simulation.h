// A whole run, from settings to files.
#pragma once

#include "csm/input/settings.h"

namespace csm::simulation {

struct Options {
  bool resume = false, overwrite = false, check = false, quiet = false;
};

/// Collective. False if a signal or the wall-time limit stopped the run. Throws InputError before the
/// first step, and RunError after.
bool run(input::Settings settings, const Options& options);

}  // namespace csm::simulation
