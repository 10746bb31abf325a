// Periodic boundaries: points that a translation takes into each other share one node.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "csm/mesh/mesh.h"

namespace csm::mesh {

struct PeriodicPair {
  int group, partner;
  std::string where;  ///< starts the message if the two do not match
};

/// For each point of a pair's group, its copy in the partner.
using Images = std::map<int, int>;
Images periodic_images(const Mesh& mesh, const PeriodicPair& pair);

/// The node of each point. Nodes keep the order of the points, so those at vertices come first.
std::vector<int> periodic_nodes(const Mesh& mesh, const std::vector<PeriodicPair>& pairs);

/// The mesh without the pairs' faces, which are interior once their points are joined.
Mesh without_periodic_faces(Mesh mesh, const std::vector<PeriodicPair>& pairs);

}  // namespace csm::mesh
