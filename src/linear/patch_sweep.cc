#include "csm/linear/patch_sweep.h"

#include "csm/linear/pressure_groups.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::linear {

PatchSweep::PatchSweep(System& system)
    : system_(system),
      space_(system.pattern().space),
      groups_(group_pressures(system.pattern())),
      sharers_(space_.mesh.nodes.size()) {
  const mesh::Graph graph = member_graph(system);
  mesh::Graph pressures = groups_;
  for (int& member : pressures.entries) member += space_.mesh.nodes.size();
  const mesh::Graph members = pressures.followed_by(graph);
  for (int k = 0; k < members.size(); ++k)
    cost_ =
        cost_ +
        patches_.emplace_back(space_.mesh, graph, std::vector(members[k].begin(), members[k].end())).cost();
  parallel::sum_each(cost_.factor, cost_.iteration);
  for (const int member : members.entries)
    if (member < space_.mesh.nodes.size()) sharers_[member] = 1;
  space_.node_halo.collect(sharers_.data());
  rhs_.resize(std::size_t(space_.dim) * graph.size());
  x_.resize(rhs_.size() + 2 * load_padding);
}

bool PatchSweep::factor() {
  const PhaseTimer timer("patch_factor");
  const MemberMatrix matrix(system_);
  scales_ = matrix.scales();
  order_ = downstream_order(system_, groups_);
  fed_from_outside_ = fed_by_other_ranks(system_, groups_);
  return !parallel::any(!std::ranges::all_of(patches_, [&](Patch& patch) { return patch.factor(matrix); }));
}

void PatchSweep::improve(const Floats& rhs, Floats& z, Extent extent) {
  const PhaseTimer timer("patch_sweep");
  const int dim = space_.dim, nodes = space_.mesh.nodes.size(), velocities = dim * nodes;
  const int pressures = space_.mesh.pressures.owned;
  const auto for_each_velocity = [dim](int count, const auto& visit) {
    for (int node = 0; node < count; ++node)
      for (int c = 0; c < dim; ++c) visit(dim * node + c, node);
  };
  std::ranges::fill(x_, 0);
  for_each_velocity(nodes, [&](int i, int node) {
    rhs_[i] = scales_[node] * rhs[i];
    x_[i] = z[i] / scales_[node];
  });
  for (int p = 0; p < pressures; ++p) rhs_[velocities + dim * p] = scales_[nodes + p] * rhs[velocities + p];

  for (const int k : order_)
    if (extent == Extent::whole || fed_from_outside_[k]) patches_[k].relax(rhs_, x_);

  for_each_velocity(nodes, [&](int i, int node) { x_[i] = scales_[node] * x_[i] - z[i]; });
  space_.node_halo.collect(x_.data(), dim);
  for_each_velocity(space_.mesh.nodes.owned,
                    [&](int i, int node) { z[i] += x_[i] / std::max(sharers_[node], 1.0F); });
  for (int p = 0; p < pressures; ++p) z[velocities + p] += scales_[nodes + p] * x_[velocities + dim * p];
}

}  // namespace csm::linear
