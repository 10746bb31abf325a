#include "csm/input/delaunay.h"

#include <algorithm>
#include <cstdio>
#include <numeric>

#include <libqhull_r/libqhull_r.h>

#include "csm/input/box_tree.h"

namespace csm::input {
namespace {

/// Qhull's state, and the messages that it would otherwise print.
class Qhull {
 public:
  Qhull() : log_(open_memstream(&messages_, &length_)) { qh_zero(&state_, log_); }
  Qhull(const Qhull&) = delete;
  Qhull& operator=(const Qhull&) = delete;
  ~Qhull() {
    int pieces = 0, bytes = 0;
    qh_freeqhull(&state_, False);
    qh_memfreeshort(&state_, &pieces, &bytes);
    std::fclose(log_);
    std::free(messages_);
  }

  std::vector<Corners> triangulate(std::vector<double>& coordinates, int dim) {
    // Simplices only (Qt), also for points on one sphere (Qz), with the paraboloid scaled for precision (Qbb)
    // and no failure over wide facets (Q12).
    std::string options = "qhull d Qt Qz Qbb Q12";
    const int count = static_cast<int>(coordinates.size()) / dim;
    if (qh_new_qhull(&state_, dim, count, coordinates.data(), False, options.data(), nullptr, log_) != 0) {
      std::fflush(log_);
      const std::string_view said(messages_, length_);
      throw InputError(text("the points cannot be triangulated: ", said.substr(0, said.find('\n'))));
    }
    std::vector<Corners> simplices;
    for (const facetT* facet = state_.facet_list; facet->next != nullptr; facet = facet->next) {
      if (facet->upperdelaunay) continue;
      Corners corners{};
      for (int i = 0; i <= dim; ++i)
        corners[i] = qh_pointid(&state_, static_cast<vertexT*>(SETelem_(facet->vertices, i))->point);
      if (std::ranges::max(corners) < count) simplices.push_back(corners);  // Qz adds a point
    }
    return simplices;
  }

 private:
  qhT state_;
  char* messages_ = nullptr;
  std::size_t length_ = 0;
  std::FILE* log_;
};

std::vector<Corners> segments_on_line(const std::vector<Point>& points) {
  std::vector<int> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int i) { return points[i][0]; });
  std::vector<Corners> segments(points.size() - 1);
  for (std::size_t i = 0; i < segments.size(); ++i) segments[i] = {order[i], order[i + 1]};
  return segments;
}

/// Along a Z-curve, so that neighbours are near in memory. Qhull then misses the cache less often.
std::vector<int> z_order(const std::vector<Point>& points, int dim) {
  constexpr int bits = 10;
  Bounds bounds;
  for (const Point& point : points) bounds.include(point);
  std::vector<std::pair<unsigned, int>> keyed(points.size());
  for (int i = 0; i < std::ssize(points); ++i) {
    keyed[i].second = i;
    for (int d = 0; d < dim; ++d) {
      const auto place =
          static_cast<unsigned>((points[i][d] - bounds.low[d]) / bounds.extent()[d] * ((1 << bits) - 1));
      for (int bit = 0; bit < bits; ++bit) keyed[i].first |= (place >> bit & 1U) << (dim * bit + d);
    }
  }
  std::ranges::sort(keyed);
  std::vector<int> order(points.size());
  std::ranges::transform(keyed, order.begin(), [](const auto& pair) { return pair.second; });
  return order;
}

}  // namespace

std::vector<Corners> delaunay(const std::vector<Point>& points, int dim) {
  if (dim == 1) return segments_on_line(points);
  std::vector<double> coordinates;
  const std::vector<int> order = z_order(points, dim);
  for (const int i : order) coordinates.insert(coordinates.end(), points[i].begin(), points[i].begin() + dim);
  std::vector<Corners> simplices = Qhull().triangulate(coordinates, dim);
  for (Corners& corners : simplices)
    for (int& corner : corners) corner = order[corner];
  return simplices;
}

}  // namespace csm::input
