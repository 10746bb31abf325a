// Stages as summary.json shows them and checkpoints store them.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "csm/adaptation/stages.h"

namespace csm::adaptation {

nlohmann::ordered_json to_summary(const std::vector<Stage>& stages, bool steady);

std::string pack_stages(const std::vector<Stage>& stages);
std::vector<Stage> unpack_stages(const std::string& packed);

}  // namespace csm::adaptation
