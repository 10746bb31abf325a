#include "csm/simulation/version.h"

namespace csm::simulation {

const char* version() { return CSM_VERSION; }

}  // namespace csm::simulation
