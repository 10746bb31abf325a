// Brings a graph whose rows are spread over the ranks together on the root.
#pragma once

#include "csm/mesh/partition.h"
#include "csm/mesh/topology.h"

namespace csm::linear {

/// The ids of a row and a column.
using Link = std::array<int, 2>;

/// On the root, the entries of each rank's owned rows in turn. Collective.
std::vector<Link> gather_links(const mesh::Graph& graph, const mesh::Numbering& items);
/// With sorted rows.
mesh::Graph graph_of(std::vector<Link> links, int rows);
/// The ids below `count` on the root, and none elsewhere.
std::vector<int> all_on_root(long count);

}  // namespace csm::linear
