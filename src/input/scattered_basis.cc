// Linear interpolation between scattered points. All lengths are shares of the arguments' ranges, so that
// their units do not count.
#include <bit>

#include "csm/input/basis.h"
#include "csm/input/box_tree.h"
#include "csm/input/delaunay.h"
#include "csm/support/random.h"

namespace csm::input {
namespace {

/// Points that stray no further from a plane or a line lie in it. Coordinates of three digits do.
constexpr double flat_thickness = 0.005;
constexpr double negligible_length = 1e-12;
/// What makes a sliver at the hull: its height, and that over its shortest edge.
constexpr double sliver_height = 1e-3, sliver_angle = 0.05;
/// Room for the points of a fine inlet, in 12 MB. Few sites are searched quickly, and need less.
constexpr std::size_t most_recent = 1U << 17U, recent_per_site = 64;

/// Coordinates along the line, plane or space that the sites span.
class Chart {
 public:
  Chart(const std::vector<int>& arguments, const std::vector<Point>& sites) {
    Bounds bounds;
    for (const Point& site : sites) bounds.include(site);
    for (const int a : arguments) scaling_[a][a] = 1 / bounds.extent()[a];
    origin_ = sites.front();
    // The site that is furthest from the span so far gives its next direction.
    for (; dim_ < std::ssize(arguments); ++dim_) {
      const Point rest = across(std::ranges::max(sites, {}, [&](const Point& x) { return norm(across(x)); }));
      if (norm(rest) <= flat_thickness) return;
      axes_[dim_] = (1 / norm(rest)) * rest;
    }
    // Without a turn, points that are in line stay exactly so.
    axes_ = {};
    for (int d = 0; d < dim_; ++d) axes_[d][arguments[d]] = 1;
  }

  int dim() const { return dim_; }
  Point along(const Point& x) const { return axes_ * (scaling_ * (x - origin_)); }
  Point across(const Point& x) const { return scaling_ * (x - origin_) - along(x) * axes_; }
  /// The derivative of along() by one argument.
  Point direction(int argument) const { return axes_ * scaling_[argument]; }

 private:
  Point origin_{};
  Matrix scaling_{}, axes_{};
  int dim_ = 0;
};

struct Simplex {
  int dim;
  std::array<Point, 4> corners;

  Point edge(int to) const { return corners[to] - corners[0]; }

  /// Of the barycentric coordinates, within the simplex's own span.
  std::array<Point, 4> gradients() const {
    Matrix dual{};
    if (dim == 1) dual[0] = (1 / dot(edge(1), edge(1))) * edge(1);
    if (dim > 1) dual = inverse_transpose({edge(1), edge(2), dim == 3 ? edge(3) : cross(edge(1), edge(2))});
    if (dim == 2) dual[2] = {};
    return {-1 * (dual[0] + dual[1] + dual[2]), dual[0], dual[1], dual[2]};
  }

  /// The barycentric coordinates of the foot of x.
  std::array<double, 4> weights(const Point& x) const {
    std::array<double, 4> result{1, 0, 0, 0};
    const std::array<Point, 4> slopes = gradients();
    for (int i = 0; i <= dim; ++i) result[i] += dot(slopes[i], x - corners[0]);
    return result;
  }

  /// If the foot of x is outside, the nearest point is on a face that the foot lies beyond.
  Point nearest_point(const Point& x) const {
    const std::array<double, 4> foot = weights(x);
    std::optional<Point> best;
    for (int i = 0; i <= dim; ++i) {
      if (foot[i] >= 0) continue;
      Simplex face{dim - 1, corners};
      face.corners[i] = corners[dim];
      if (const Point y = face.nearest_point(x); !best || norm(y - x) < norm(*best - x)) best = y;
    }
    if (best) return *best;
    Point result = corners[0];
    for (int i = 1; i <= dim; ++i) result = result + foot[i] * edge(i);
    return result;
  }

  /// Where rounding has made a straight rim uneven, slivers join points that are far apart on it, and would
  /// hide those between. Their circumspheres are larger than the whole table, as none within the hull is.
  bool is_sliver() const {
    const std::array<Point, 4> slopes = gradients();
    double height = HUGE_VAL, shortest = HUGE_VAL;
    Point to_centre{};
    for (int i = 0; i <= dim; ++i) {
      if (!is_finite(slopes[i])) return true;
      height = std::min(height, 1 / norm(slopes[i]));
      for (int j = 0; j < i; ++j) shortest = std::min(shortest, norm(corners[i] - corners[j]));
      to_centre = to_centre + 0.5 * dot(edge(i), edge(i)) * slopes[i];
    }
    return height < negligible_length ||
           (height < std::min(sliver_height, sliver_angle * shortest) && norm(to_centre) > 1);
  }
};

class ScatteredBasis final : public Basis {
 public:
  ScatteredBasis(const std::vector<int>& arguments, const std::vector<Point>& sites)
      : arguments_(arguments),
        chart_(arguments, sites),
        points_(sites.size()),
        recent_(std::min(recent_per_site * sites.size(), most_recent)) {
    std::ranges::transform(sites, points_.begin(), [&](const Point& site) { return chart_.along(site); });
    cells_ = delaunay(points_, chart_.dim());
    std::erase_if(cells_, [&](const Corners& cell) { return simplex(cell).is_sliver(); });
    std::vector<Bounds> boxes(cells_.size());
    for (std::size_t c = 0; c < cells_.size(); ++c)
      for (int i = 0; i <= chart_.dim(); ++i) boxes[c].include(points_[cells_[c][i]]);
    tree_ = BoxTree(boxes);
  }

  std::optional<Stencil> stencil(const Point& x, const Orders& orders) const override {
    if (std::ranges::any_of(arguments_, [&](int a) { return orders[a] > 0; })) return find_stencil(x, orders);
    Point site{};
    for (const int a : arguments_) site[a] = x[a];
    const auto bits = std::bit_cast<std::array<std::uint64_t, 3>>(site);
    Recent& recent =
        recent_[static_cast<std::size_t>(uniform_hash(bits[0], bits[1], bits[2]) * recent_.size())];
    if (recent.site != site) recent = {site, find_stencil(site, {})};
    return recent.stencil;
  }

  bool omits_sites() const override {
    std::vector<bool> used(points_.size(), false);
    for (const Corners& cell : cells_)
      for (int i = 0; i <= chart_.dim(); ++i) used[cell[i]] = true;
    return std::find(used.begin(), used.end(), false) != used.end();
  }

 private:
  struct Place {
    int cell;
    Point point;
  };
  struct Recent {
    Point site{NAN, NAN, NAN};
    std::optional<Stencil> stencil;
  };

  std::optional<Stencil> find_stencil(const Point& x, const Orders& orders) const {
    if (!(norm(chart_.across(x)) <= hull_allowance)) return std::nullopt;
    std::optional<Place> place = place_within(chart_.along(x));
    if (!place) place = nearest_place(chart_.along(x));
    if (!place) return std::nullopt;
    const Simplex cell = simplex(cells_[place->cell]);
    Stencil result{cell.dim + 1, cells_[place->cell], cell.weights(place->point)};
    int order = 0;
    for (const int a : arguments_) {
      order += orders[a];
      for (int i = 0; i <= cell.dim && orders[a] > 0; ++i)
        result.weights[i] = dot(cell.gradients()[i], chart_.direction(a));
    }
    return order <= 1 ? result : Stencil{};
  }

  Simplex simplex(const Corners& cell) const {
    return {chart_.dim(), {points_[cell[0]], points_[cell[1]], points_[cell[2]], points_[cell[3]]}};
  }

  std::optional<Place> place_within(const Point& x) const {
    std::optional<Place> found;
    double reach = 0;
    tree_.search(x, reach, [&](int cell) {
      if (std::ranges::min(simplex(cells_[cell]).weights(x)) < -negligible_length) return;
      found = {cell, x};
      reach = -1;
    });
    return found;
  }

  std::optional<Place> nearest_place(const Point& x) const {
    std::optional<Place> found;
    double reach = hull_allowance;
    tree_.search(x, reach, [&](int cell) {
      const Point y = simplex(cells_[cell]).nearest_point(x);
      if (!(norm(y - x) < reach)) return;
      found = {cell, y};
      reach = norm(y - x);
    });
    return found;
  }

  std::vector<int> arguments_;
  Chart chart_;
  std::vector<Point> points_;
  std::vector<Corners> cells_;
  BoxTree tree_;
  /// A table in (t, y, z) is asked for the same points of an inlet in every step.
  mutable std::vector<Recent> recent_;
};

}  // namespace

std::unique_ptr<Basis> scattered_basis(const std::vector<int>& arguments, const std::vector<Point>& sites) {
  return std::make_unique<ScatteredBasis>(arguments, sites);
}

}  // namespace csm::input
