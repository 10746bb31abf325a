#include <algorithm>
#include <numeric>

#include "csm/mesh/topology.h"

namespace csm::mesh {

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
  std::vector<int> last_row(next.entries.empty() ? 0 : std::ranges::max(next.entries) + 1, -1);
  for (int row = 0; row < size(); ++row) {
    for (const int middle : (*this)[row])
      for (const int column : next[middle])
        if (std::exchange(last_row[column], row) != row) result.entries.push_back(column);
    std::sort(result.entries.begin() + result.starts.back(), result.entries.end());
    result.close_row();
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
