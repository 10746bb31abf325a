#include "csm/linear/pressure_groups.h"

#include <metis.h>

#include <algorithm>
#include <map>
#include <new>
#include <queue>

namespace csm::linear {
namespace {

/// On the nozzle and the sphere, 12 to 48 take about the same time. Larger groups need fewer iterations, and
/// dearer factors.
constexpr int pressures_in_a_group = 32;

/// The length of each edge, by its entry in Pattern::pressure.
std::vector<double> edge_lengths(const Pattern& pattern) {
  const mesh::LocalMesh& mesh = pattern.space.mesh;
  std::vector<double> lengths(pattern.pressure.entries.size());
  for (int cell = 0; cell < mesh.coupled_cells; ++cell)
    for (int i = 0; i <= mesh.dim; ++i)
      for (int j = 0; j <= mesh.dim && mesh.pressure(cell, i) < mesh.pressures.owned; ++j)
        lengths[entry_index(pattern.pressure, mesh.pressure(cell, i), mesh.pressure(cell, j))] =
            norm(mesh.points[mesh.cell(cell)[i]] - mesh.points[mesh.cell(cell)[j]]);
  return lengths;
}

/// Calls visit(from, to, flow) with about the flow from each owned pressure to each of its neighbours.
template <class Visit>
void for_each_flow(System& system, const Visit& visit) {
  const Pattern& pattern = system.pattern();
  const std::vector<float>& convection = system.pressure_convection();
  for (int p = 0; p < pattern.pressure.size() && !convection.empty(); ++p)
    for (int e = pattern.pressure.starts[p]; e < pattern.pressure.starts[p + 1]; ++e)
      visit(p, pattern.pressure.entries[e], convection[e] * pattern.space.pressure_mass[p]);
}

}  // namespace

/// To cut an edge costs the more, the shorter it is beside its neighbours, so that a stack of thin cells
/// stays in one patch.
mesh::Graph group_pressures(const Pattern& pattern) {
  constexpr double even_weight = 3, greatest_weight = 1000;
  const mesh::Graph& graph = pattern.pressure;
  const std::vector<double> lengths = edge_lengths(pattern);
  std::vector<double> longest(graph.size());
  for (int p = 0; p < graph.size(); ++p)
    longest[p] = *std::max_element(&lengths[graph.starts[p]], lengths.data() + graph.starts[p + 1]);
  std::vector<idx_t> starts{0}, neighbours, weights, group(graph.size(), 0);
  for (int p = 0; p < graph.size(); ++p) {
    for (int e = graph.starts[p]; e < graph.starts[p + 1]; ++e)
      if (const int other = graph.entries[e]; other != p && other < graph.size()) {
        const double weight = even_weight * std::min(longest[p], longest[other]) / lengths[e];
        neighbours.push_back(other);
        weights.push_back(static_cast<idx_t>(std::lround(std::min(weight, greatest_weight))));
      }
    starts.push_back(static_cast<idx_t>(neighbours.size()));
  }
  idx_t rows = graph.size(), groups = (rows + pressures_in_a_group - 1) / pressures_in_a_group, balances = 1,
        cut = 0;
  if (groups > 1 && METIS_PartGraphRecursive(&rows, &balances, starts.data(), neighbours.data(), nullptr,
                                             nullptr, weights.data(), &groups, nullptr, nullptr, nullptr,
                                             &cut, group.data()) != METIS_OK)
    throw std::bad_alloc();
  return mesh::Graph::from_table({group.begin(), group.end()}, 1).transposed(groups);
}

/// The next group is always the one with the least share of its inflow from groups that are still waiting.
std::vector<int> downstream_order(System& system, const mesh::Graph& groups) {
  const std::vector<int> group_of = groups.transposed(system.pattern().pressure.size()).entries;
  std::vector<std::map<int, double>> flows(groups.size());  // the net flow to each neighbour
  for_each_flow(system, [&](int from, int to, double flow) {
    if (to >= std::ssize(group_of) || group_of[to] == group_of[from]) return;
    flows[group_of[from]][group_of[to]] += flow;
    flows[group_of[to]][group_of[from]] -= flow;
  });
  const auto waiting_share = [&](int group, const std::vector<bool>& placed) {
    double waiting = 0, all = 0;
    for (const auto& [other, flow] : flows[group]) {
      all += std::abs(flow);
      waiting += placed[other] ? 0 : std::max(-flow, 0.0);
    }
    return all > 0 ? waiting / all : 0;
  };
  std::vector<bool> placed(groups.size());
  std::priority_queue<std::pair<double, int>> queue;
  for (int group = 0; group < groups.size(); ++group) queue.emplace(-waiting_share(group, placed), group);
  std::vector<int> order;
  while (!queue.empty()) {
    const int group = queue.top().second;
    queue.pop();
    if (placed[group]) continue;
    placed[group] = true;
    order.push_back(group);
    for (const auto& [other, flow] : flows[group]) queue.emplace(-waiting_share(other, placed), other);
  }
  return order;
}

std::vector<bool> fed_by_other_ranks(System& system, const mesh::Graph& groups) {
  const std::vector<int> group_of = groups.transposed(system.pattern().pressure.size()).entries;
  std::vector<double> given(groups.size());
  for_each_flow(system, [&](int from, int to, double flow) {
    if (to >= std::ssize(group_of)) given[group_of[from]] += flow;
  });
  std::vector<bool> fed(given.size());
  for (std::size_t group = 0; group < fed.size(); ++group) fed[group] = given[group] < 0;
  return fed;
}

}  // namespace csm::linear
