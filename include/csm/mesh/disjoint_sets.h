// Union-find in which the least member represents each set, so that numberings stay in order.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace csm::mesh {

class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }

  int least(int item) {
    while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
    return item;
  }

  /// Whether they were apart.
  bool join(int a, int b) {
    a = least(a);
    b = least(b);
    parent_[std::max(a, b)] = std::min(a, b);
    return a != b;
  }

 private:
  std::vector<int> parent_;
};

}  // namespace csm::mesh
