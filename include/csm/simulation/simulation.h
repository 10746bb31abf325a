// A whole run, from settings to files.
#pragma once

#include <functional>

#include "csm/input/settings.h"

namespace csm::simulation {

struct Options {
  bool resume = false, overwrite = false, check = false, quiet = false;
  bool suggest_ranks = false;  ///< the user has not chosen their number
};

/// Reads the settings, with these defaults in place of the program's own. Collective.
using SettingsReader = std::function<input::Settings(const std::vector<std::string>& kept_defaults)>;

/// With `resume`, they have the defaults of the run in the output directory. Collective.
input::Settings settings_in_force(const SettingsReader& read, bool resume);

/// As many of the ranks at hand as the mesh has work for.
int useful_ranks(const input::Settings& settings);

/// Collective. False if a signal or the wall-time limit stopped the run. Throws InputError before the
/// first step, and RunError after. `settings` are what `read` gives with the program's own defaults.
bool run(input::Settings settings, const SettingsReader& read, const Options& options);

}  // namespace csm::simulation
