// The syntax of formulas.
#pragma once

#include <map>

#include "csm/input/formula.h"

namespace csm::input {

/// Keyed by the name in lower case.
using Constants = std::map<std::string, double>;

/// Throws InputError, which starts with `where`. Each rand() with no seed takes `next_seed`, and adds one to
/// it. The formula knows the first `velocities` of u, v and w, unless constants bear those names.
Formula parse_formula(const std::string& source, const Constants& constants, const std::string& where,
                      int& next_seed, int velocities = 0);

/// Whether a constant may bear this lower-case name.
bool is_free_name(const std::string& name);

}  // namespace csm::input
