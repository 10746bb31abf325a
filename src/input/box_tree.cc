#include "csm/input/box_tree.h"

#include <bit>

namespace csm::input {

BoxTree::BoxTree(const std::vector<Bounds>& boxes)
    : items_(boxes.size()), nodes_(2 * std::bit_ceil(boxes.size() / leaf_size + 1)) {
  for (std::size_t i = 0; i < boxes.size(); ++i) {
    items_[i].number = static_cast<int>(i);
    std::ranges::copy(0.5 * (boxes[i].low + boxes[i].high), items_[i].centre.begin());
  }
  if (!boxes.empty()) build(0, 0, static_cast<int>(boxes.size()), boxes);
}

void BoxTree::build(std::size_t node, int begin, int end, const std::vector<Bounds>& boxes) {
  const auto cover = [&](const Bounds& part) {
    nodes_[node].include(part.low);
    nodes_[node].include(part.high);
  };
  if (end - begin <= leaf_size) {
    for (int i = begin; i < end; ++i) cover(boxes[items_[i].number]);
    return;
  }
  Bounds centres;
  for (int i = begin; i < end; ++i)
    centres.include({items_[i].centre[0], items_[i].centre[1], items_[i].centre[2]});
  const Point extent = centres.extent();
  const auto axis = std::ranges::max_element(extent) - extent.begin();
  const int middle = (begin + end) / 2;
  std::nth_element(items_.begin() + begin, items_.begin() + middle, items_.begin() + end,
                   [axis](const Item& a, const Item& b) { return a.centre[axis] < b.centre[axis]; });
  build(2 * node + 1, begin, middle, boxes);
  build(2 * node + 2, middle, end, boxes);
  cover(nodes_[2 * node + 1]);
  cover(nodes_[2 * node + 2]);
}

}  // namespace csm::input
