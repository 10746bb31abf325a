// The Delaunay triangulation, by Boost.Polygon in a plane and by Qhull in space.
#pragma once

#include <vector>

#include "csm/support/point.h"

namespace csm::input {

/// The first dim + 1 are the numbers of a simplex's points.
using Corners = std::array<int, 4>;

/// In the first `dim` coordinates, which the points must span. Where many points lie on one sphere, some
/// simplices may be flat. A point that nearly meets another may be left out. Throws InputError on failure.
std::vector<Corners> delaunay(const std::vector<Point>& points, int dim);

}  // namespace csm::input
