// The release number, which CMakeLists.txt defines.
#pragma once

namespace csm::simulation {

const char* version();

}  // namespace csm::simulation
