// Numbers in messages.
#pragma once

#include <iomanip>

#include "csm/support/error.h"

namespace csm::simulation {

/// Three digits.
inline std::string rounded(double value) { return text(std::setprecision(3), value); }
inline std::string percent(double share) { return rounded(100 * share) + "%"; }

}  // namespace csm::simulation
