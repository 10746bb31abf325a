// Finds the boxes that are near a point.
#pragma once

#include <algorithm>
#include <vector>

#include "csm/support/point.h"

namespace csm::input {

struct Bounds {
  Point low{HUGE_VAL, HUGE_VAL, HUGE_VAL}, high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

  void include(const Point& x) {
    for (int d = 0; d < 3; ++d) {
      low[d] = std::min(low[d], x[d]);
      high[d] = std::max(high[d], x[d]);
    }
  }
  Point extent() const { return high - low; }
  double squared_distance(const Point& x) const {
    Point gap;
    for (int d = 0; d < 3; ++d) gap[d] = std::max({low[d] - x[d], x[d] - high[d], 0.0});
    return dot(gap, gap);
  }
};

/// Each node halves its boxes across their longest extent, so that clustered boxes cost no more than others.
class BoxTree {
 public:
  BoxTree() = default;
  explicit BoxTree(const std::vector<Bounds>& boxes);

  /// Calls visit(number) for each box within `reach` of x, and for a few more. It may lessen `reach`, and
  /// ends the search by making it negative.
  template <class Visit>
  void search(const Point& x, const double& reach, const Visit& visit) const {
    search(0, 0, static_cast<int>(items_.size()), x, reach, visit);
  }

 private:
  struct Item {
    std::array<float, 3> centre;
    int number;
  };
  static constexpr int leaf_size = 4;

  void build(std::size_t node, int begin, int end, const std::vector<Bounds>& boxes);

  template <class Visit>
  void search(std::size_t node, int begin, int end, const Point& x, const double& reach,
              const Visit& visit) const {
    if (reach < 0 || !(nodes_[node].squared_distance(x) <= reach * reach)) return;
    if (end - begin <= leaf_size) {
      for (int i = begin; i < end && reach >= 0; ++i) visit(items_[i].number);
      return;
    }
    search(2 * node + 1, begin, (begin + end) / 2, x, reach, visit);
    search(2 * node + 2, (begin + end) / 2, end, x, reach, visit);
  }

  std::vector<Item> items_;
  std::vector<Bounds> nodes_;  ///< the children of node n are 2 n + 1 and 2 n + 2
};

}  // namespace csm::input
