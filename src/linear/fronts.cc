#include "csm/linear/fronts.h"

#include <metis.h>

#include <algorithm>
#include <new>

namespace csm::linear {
namespace {

/// A front in the making. Nodes go by their place in the order of elimination.
struct Draft {
  std::vector<int> pivots, border, children;
  long zeros = 0;  ///< the entries that are stored only to make it dense

  long entries() const { return std::ssize(pivots) * (std::ssize(pivots) + 2 * std::ssize(border)); }
};

/// Small fronts are slow, so a child joins its parent where that stores few zeros.
bool absorb(Draft& parent, Draft& child) {
  constexpr long free_zeros = 24, entries_for_each_zero = 16;
  const long added = 2 * std::ssize(child.pivots) *
                     (std::ssize(parent.pivots) + std::ssize(parent.border) - std::ssize(child.border));
  const long zeros = parent.zeros + child.zeros + added;
  if (zeros > free_zeros + (parent.entries() + child.entries()) / entries_for_each_zero) return false;
  parent.zeros = zeros;
  parent.pivots.insert(parent.pivots.end(), child.pivots.begin(), child.pivots.end());
  parent.children.insert(parent.children.end(), child.children.begin(), child.children.end());
  child = {};
  return true;
}

/// One for each node. Those that were absorbed have no pivots.
std::vector<Draft> draft_fronts(const mesh::Graph& graph, const std::vector<int>& order) {
  std::vector<int> place(order.size()), seen_by(order.size(), -1);
  for (int k = 0; k < graph.size(); ++k) place[order[k]] = k;
  std::vector<Draft> drafts(order.size());
  for (int k = 0; k < graph.size(); ++k) {
    Draft& draft = drafts[k];
    draft.pivots = {k};
    const auto couple = [&](int other) {
      if (other > k && std::exchange(seen_by[other], k) != k) draft.border.push_back(other);
    };
    for (const int node : graph[order[k]]) couple(place[node]);
    std::vector<int> children = std::exchange(draft.children, {});
    for (const int child : children) std::ranges::for_each(drafts[child].border, couple);
    std::ranges::stable_sort(children, std::greater(),
                             [&](int child) { return drafts[child].border.size(); });
    for (const int child : children)
      if (!absorb(draft, drafts[child])) draft.children.push_back(child);
    if (!draft.border.empty()) drafts[std::ranges::min(draft.border)].children.push_back(k);
  }
  return drafts;
}

}  // namespace

std::vector<int> nested_dissection(const mesh::Graph& graph) {
  idx_t rows = graph.size();
  if (rows == 0) return {};
  std::vector<idx_t> starts{0}, neighbours, order(rows), place(rows);
  for (int row = 0; row < rows; ++row) {
    std::ranges::remove_copy(graph[row], std::back_inserter(neighbours), row);
    starts.push_back(static_cast<idx_t>(neighbours.size()));
  }
  if (METIS_NodeND(&rows, starts.data(), neighbours.data(), nullptr, nullptr, order.data(), place.data()) !=
      METIS_OK)
    throw std::bad_alloc();
  return {order.begin(), order.end()};
}

Fronts::Fronts(const mesh::Graph& graph, const std::vector<int>& order) {
  std::vector<Draft> drafts = draft_fronts(graph, order);
  std::vector<int> front_of_draft(drafts.size());
  for (std::size_t k = 0; k < drafts.size(); ++k) {
    Draft& draft = drafts[k];
    if (draft.pivots.empty()) continue;
    front_of_draft[k] = size();
    pivots.push_back(static_cast<int>(draft.pivots.size()));
    for (std::vector<int>* places : {&draft.pivots, &draft.border}) {
      std::ranges::sort(*places);
      for (const int place : *places) nodes.entries.push_back(order[place]);
    }
    nodes.close_row();
    for (const int child : draft.children) children.entries.push_back(front_of_draft[child]);
    children.close_row();
  }
}

}  // namespace csm::linear
