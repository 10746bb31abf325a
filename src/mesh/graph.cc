#include <algorithm>
#include <numeric>

#include "csm/mesh/topology.h"

namespace csm::mesh {

void Graph::close_sorted_row() {
  const auto first = entries.begin() + starts.back();
  std::sort(first, entries.end());
  entries.erase(std::unique(first, entries.end()), entries.end());
  close_row();
}

Graph Graph::transposed(int columns) const {
  Graph result{std::vector<int>(columns + 1, 0), std::vector<int>(entries.size())};
  for (const int column : entries) ++result.starts[column + 1];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  std::vector<int> next = result.starts;
  for (int row = 0; row < size(); ++row)
    for (const int column : (*this)[row]) result.entries[next[column]++] = row;
  return result;
}

Graph Graph::followed_by(const Graph& next) const {
  Graph result;
  for (int row = 0; row < size(); ++row) {
    for (const int middle : (*this)[row])
      result.entries.insert(result.entries.end(), next[middle].begin(), next[middle].end());
    result.close_sorted_row();
  }
  result.entries.shrink_to_fit();
  return result;
}

Graph Graph::from_table(std::vector<int> table, int width) {
  Graph result{{0}, std::move(table)};
  for (int end = width; end <= static_cast<int>(result.entries.size()); end += width)
    result.starts.push_back(end);
  return result;
}

}  // namespace csm::mesh
