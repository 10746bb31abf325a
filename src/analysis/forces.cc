#include "csm/analysis/forces.h"

#include <set>

#include "csm/cases/domain.h"
#include "csm/support/parallel.h"

namespace csm::analysis {

Forces::Forces(const fem::Space& space, const input::Settings& settings) : dim_(space.dim) {
  const mesh::LocalMesh& mesh = space.mesh;
  const std::string where = settings.where("Output/Forces on");
  std::set<std::string> seen;
  for (const std::string& name : settings.output.forces_on) {
    if (!seen.insert(name).second)
      throw InputError(text(where, ": '", name, "' is listed twice; remove one"));
    const int group = cases::require_group(mesh.groups, name, where);
    std::set<int> nodes;
    for (const mesh::BoundaryFace& face : mesh.faces)
      for (const int i : mesh::side_points(dim_, face.side))
        if (face.group == group && mesh.node(face.cell, i) < mesh.nodes.owned)
          nodes.insert(mesh.node(face.cell, i));
    if (!parallel::any(!nodes.empty()))
      throw InputError(
          text(where, ": '", name, "' is periodic, so the fluid exerts no force on it; remove it here"));
    nodes_.emplace_back(nodes.begin(), nodes.end());
    for (int c = 0; c < dim_; ++c) columns_.push_back(text(name, '_', "xyz"[c]));
  }
}

std::vector<double> Forces::measure(const fem::Vector& nodal_forces) const {
  std::vector<double> forces(columns_.size(), 0);
  for (std::size_t i = 0; i < forces.size(); ++i)
    for (const std::size_t node : nodes_[i / dim_]) forces[i] += nodal_forces[dim_ * node + i % dim_];
  if (!forces.empty()) parallel::sum_in_place(forces);
  return forces;
}

}  // namespace csm::analysis
