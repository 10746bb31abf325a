#include "csm/linear/gathered_graph.h"

#include <algorithm>
#include <numeric>

#include "csm/support/parallel.h"

namespace csm::linear {

std::vector<Link> gather_links(const mesh::Graph& graph, const mesh::Numbering& items) {
  std::vector<Link> links;
  for (int row = 0; row < items.owned; ++row)
    for (const int column : graph[row]) links.push_back({items.ids[row], items.ids[column]});
  return parallel::gather(links);
}

mesh::Graph graph_of(std::vector<Link> links, int rows) {
  std::ranges::sort(links);
  mesh::Graph graph{std::vector<int>(rows + 1, 0), {}};
  for (const auto& [row, column] : links) {
    ++graph.starts[row + 1];
    graph.entries.push_back(column);
  }
  std::partial_sum(graph.starts.begin(), graph.starts.end(), graph.starts.begin());
  return graph;
}

std::vector<int> all_on_root(long count) {
  std::vector<int> ids(parallel::is_root() ? count : 0);
  std::iota(ids.begin(), ids.end(), 0);
  return ids;
}

}  // namespace csm::linear
