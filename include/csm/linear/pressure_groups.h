// Divides a rank's pressures into small compact groups, and orders those along the flow.
#pragma once

#include "csm/linear/saddle_matrix.h"

namespace csm::linear {

/// The owned pressures of each group. A stack of thin cells stays in one group.
mesh::Graph group_pressures(const Pattern& pattern);

/// Each group comes after those that feed it, as far as the flow's loops allow.
std::vector<int> downstream_order(System& system, const mesh::Graph& groups);

/// Whether each group gets more fluid from other ranks than it gives them.
std::vector<bool> fed_by_other_ranks(System& system, const mesh::Graph& groups);

}  // namespace csm::linear
