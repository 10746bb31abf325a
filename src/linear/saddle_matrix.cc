#include "csm/linear/saddle_matrix.h"

#include <algorithm>

namespace csm::linear {

Pattern::Pattern(const fem::Space& space) : space(space), velocity(space.discretisation().sparsity()) {
  const mesh::LocalMesh& mesh = space.mesh;
  // Pressures are numbered in the order of their nodes, so these rows come out sorted too.
  for (int node = 0; node < mesh.nodes.owned; ++node) {
    for (const int other : velocity[node])
      if (mesh.node_pressure[other] >= 0) gradient.entries.push_back(mesh.node_pressure[other]);
    gradient.close_row();
    if (mesh.node_pressure[node] < 0) continue;
    divergence.entries.insert(divergence.entries.end(), velocity[node].begin(), velocity[node].end());
    divergence.close_row();
    pressure.entries.insert(pressure.entries.end(), gradient[node].begin(), gradient[node].end());
    pressure.close_row();
  }
}

std::vector<int> owned_unknowns(const fem::Space& space) {
  const mesh::LocalMesh& mesh = space.mesh;
  std::vector<int> ids;
  for (int node = 0; node < mesh.nodes.owned; ++node)
    for (int c = 0; c < mesh.dim; ++c) ids.push_back(mesh.dim * mesh.nodes.ids[node] + c);
  for (int p = 0; p < mesh.pressures.owned; ++p)
    ids.push_back(mesh.dim * mesh.nodes.global_size + mesh.pressures.ids[p]);
  return ids;
}

}  // namespace csm::linear
