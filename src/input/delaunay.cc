#include "csm/input/delaunay.h"

#include <algorithm>
#include <boost/polygon/voronoi.hpp>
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

  std::vector<Corners> tetrahedra(const std::vector<Point>& points) {
    constexpr int dim = 3;
    std::vector<double> coordinates;
    for (const Point& point : points) coordinates.insert(coordinates.end(), point.begin(), point.end());
    // Simplices only (Qt), also for points on one sphere (Qz), with the paraboloid scaled for precision (Qbb)
    // and no failure over wide facets (Q12).
    std::string options = "qhull d Qt Qz Qbb Q12";
    const int count = static_cast<int>(points.size());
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

/// The dual of Boost's Voronoi diagram, whose sweep is exact and several times faster than Qhull. It needs
/// whole coordinates.
std::vector<Corners> triangles_in_plane(const std::vector<Point>& points) {
  constexpr double resolution = 1 << 30;
  Bounds bounds;
  for (const Point& point : points) bounds.include(point);
  const double scale = resolution / std::ranges::max(bounds.extent());
  boost::polygon::default_voronoi_builder builder;
  for (const Point& point : points) {
    const Point whole = scale * (point - bounds.low);
    builder.insert_point(static_cast<int>(std::lround(whole[0])), static_cast<int>(std::lround(whole[1])));
  }
  boost::polygon::voronoi_diagram<double> diagram;
  builder.construct(&diagram);
  // The cells around a vertex belong to three or more points on one circle.
  std::vector<Corners> triangles;
  const auto point_of = [](const auto* edge) { return static_cast<int>(edge->cell()->source_index()); };
  for (const auto& vertex : diagram.vertices()) {
    const auto* first = vertex.incident_edge();
    for (const auto* edge = first->rot_next(); edge->rot_next() != first; edge = edge->rot_next())
      triangles.push_back({point_of(first), point_of(edge), point_of(edge->rot_next())});
  }
  return triangles;
}

}  // namespace

std::vector<Corners> delaunay(const std::vector<Point>& points, int dim) {
  if (dim == 1) return segments_on_line(points);
  return dim == 2 ? triangles_in_plane(points) : Qhull().tetrahedra(points);
}

}  // namespace csm::input
