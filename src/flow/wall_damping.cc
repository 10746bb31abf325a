#include "csm/flow/wall_damping.h"

#include <boost/geometry/algorithms/comparable_distance.hpp>
#include <boost/geometry/geometries/adapted/std_array.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

#include "csm/fem/cell_batch.h"
#include "csm/support/parallel.h"

BOOST_GEOMETRY_REGISTER_STD_ARRAY_CS(cs::cartesian)

namespace csm::flow {
namespace {

constexpr double tie = 1e-6;   // of a distance
constexpr int most_tied = 12;  // faces around a vertex, on both sides of a thin wall

/// A face counts as a disc that reaches its corners.
struct Disc {
  Point centre, normal;
  double radius;
  std::size_t face;

  double distance(const Point& x) const {
    const double across = dot(x - centre, normal);
    return std::hypot(across, std::max(norm(x - centre - across * normal) - radius, 0.0));
  }
  bool faces(const Point& x) const { return dot(x - centre, normal) < tie * norm(x - centre); }
};

/// The faces of all ranks, and their images a period away.
std::vector<Disc> gather_discs(const fem::Space& space, const std::vector<WallFace>& owned) {
  std::vector<Disc> discs;
  discs.reserve(owned.size());
  for (const WallFace& face : owned)
    discs.push_back({face.centre, face.normal, std::pow(face.area, 1.0 / (space.dim - 1)), 0});
  discs = parallel::gather(discs, true);
  for (std::size_t f = 0; f < discs.size(); ++f) discs[f].face = f;
  for (const Point& period : space.periods)
    for (std::size_t f = 0, count = discs.size(); f < count; ++f)
      for (const double sign : {-1, 1}) {
        Disc image = discs[f];
        image.centre = image.centre + sign * period;
        discs.push_back(image);
      }
  return discs;
}

/// The root mean square of the velocity's gradient. At a true wall it is steeper than that.
double mean_shear_rate(const fem::Space& space, const Vector& velocity) {
  Lanes sum{};
  with_dimension(space.dim, [&](auto d) {
    for (int b = 0; b < space.owned_batches; ++b) {
      const fem::CellBatch<d> cells(space, b);
      const auto gradients = cells.points().gradients(cells.gather(velocity));
      for (int q = 0; q < cells.n_points; ++q) sum += cells.weight(q) * contract(gradients[q], gradients[q]);
    }
  });
  return std::sqrt(parallel::sum(total(sum)) / space.volume);
}

}  // namespace

WallDamping::WallDamping(const Model& model, std::vector<WallFace> walls)
    : model_(model), faces_(std::move(walls)) {
  namespace index = boost::geometry::index;
  using Entry = std::pair<Point, std::size_t>;
  const mesh::LocalMesh& mesh = model.space.mesh;
  std::erase_if(faces_, [&](const WallFace& face) { return face.cell >= mesh.cell_numbering.owned; });
  slides_ = parallel::any(std::ranges::any_of(faces_, &WallFace::slides));
  const std::vector<Disc> discs = gather_discs(model.space, faces_);
  if (discs.empty()) parallel::warn("Model/Wall damping has no effect, since no boundary is a wall");
  std::vector<Entry> centres(discs.size());
  for (std::size_t f = 0; f < discs.size(); ++f) centres[f] = {discs[f].centre, f};
  const index::rtree<Entry, index::linear<16>> tree(centres);
  for (int cell = 0; cell < mesh.n_cells() && !discs.empty(); ++cell) {
    const Point x = mesh.simplex(cell).position(mesh::to_reference(mesh::middle_of_cell(mesh.dim)));
    std::vector<Entry> found;
    tree.query(index::nearest(x, most_tied), std::back_inserter(found));
    const auto remoteness = [&](const Entry& entry) { return norm(entry.first - x); };
    const double least = remoteness(std::ranges::min(found, {}, remoteness));
    std::erase_if(found, [&](const Entry& entry) { return remoteness(entry) > (1 + tie) * least; });
    // The two sides of a thin wall lie in one place.
    const auto turned_away = [&](const Entry& entry) { return !discs[entry.second].faces(x); };
    if (!std::ranges::all_of(found, turned_away)) std::erase_if(found, turned_away);
    nearest_.emplace_back();
    for (const Entry& entry : found)
      nearest_.back().push_back({discs[entry.second].face, discs[entry.second].distance(x)});
  }
}

void WallDamping::update(const Vector& velocity) const {
  constexpr double van_driest_length = 26;  // in wall units
  // A far field slides too, but has no shear. It must not silence the closure in all the cells that are
  // nearest to it.
  const double least_rate = slides_ ? mean_shear_rate(model_.space, velocity) : 0;
  std::vector<double> units(faces_.size());  // of wall units in a unit length
  for (std::size_t f = 0; f < faces_.size(); ++f) {
    const WallFace& face = faces_[f];
    const double rate = face.modelled ? model_.lagged.walls[*face.modelled].shear_rate
                                      : norm(face.shear_rate(face.gradient(model_, velocity)));
    units[f] = std::sqrt(std::max(rate, face.slides ? least_rate : 0) / model_.viscosity);
  }
  units = parallel::gather(units, true);
  for (std::size_t b = 0; b < model_.mixing_area.size() && !units.empty(); ++b)
    for (int lane = 0; lane < n_lanes; ++lane) {
      const std::vector<Nearest>& nearest = nearest_[model_.space.geometry.batches[b].cell(lane)];
      double sum = 0;
      for (const auto& [face, distance] : nearest)
        sum += std::pow(std::expm1(-distance * units[face] / van_driest_length), 2);
      model_.lagged.mixing_area[b][lane] =
          sum / static_cast<double>(nearest.size()) * model_.mixing_area[b][lane];
    }
}

}  // namespace csm::flow
