#include "csm/flow/walls.h"

#include <boost/geometry/algorithms/comparable_distance.hpp>
#include <boost/geometry/geometries/adapted/std_array.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

#include "csm/support/parallel.h"

BOOST_GEOMETRY_REGISTER_STD_ARRAY_CS(cs::cartesian)

namespace csm::flow {

Point WallFace::shear(const Model& model, const Vector& velocity) const {
  const mesh::LocalMesh& mesh = model.space.mesh;
  Point stress{};
  for (int i = 0; i < mesh::points_per_cell(mesh.dim); ++i)
    stress =
        stress - model.viscosity * normal_slopes[i] * fem::node_value(velocity, mesh.dim, mesh.node(cell, i));
  return stress - dot(stress, normal) * normal;
}

std::vector<WallFace> wall_faces(const Model& model, int end) {
  std::vector<WallFace> faces;
  for (const auto& [cell, side, condition] : model.boundary.faces()) {
    const input::BoundaryType& type = *model.boundary.condition(condition).type;
    if (cell >= end || type.fixes != input::BoundaryType::Fixes::all || type.moves()) continue;
    WallFace& face = faces.emplace_back(WallFace{cell, side, 0, 0, {}, {}, {}});
    const std::vector<fem::FacePoint> points = model.space.discretisation().face(cell, side);
    for (const fem::FacePoint& point : points) face.area += norm(point.normal);
    for (const fem::FacePoint& point : points) {
      face.centre = face.centre + norm(point.normal) / face.area * point.position;
      face.normal = face.normal + point.normal;
      for (std::size_t i = 0; i < face.normal_slopes.size(); ++i)
        face.normal_slopes[i] += dot(point.gradients[i], point.normal) / face.area;
    }
    face.normal = (1 / norm(face.normal)) * face.normal;
    face.height = dot(face.centre - model.space.mesh.simplex(cell).points[side], face.normal);
  }
  return faces;
}

WallDamping::WallDamping(const Model& model)
    : model_(model), faces_(wall_faces(model, model.space.mesh.cell_numbering.owned)) {
  namespace index = boost::geometry::index;
  const mesh::LocalMesh& mesh = model.space.mesh;
  const std::vector<WallFace> all = parallel::gather(faces_, true);
  if (all.empty()) parallel::warn("Model/Wall damping has no effect, since no boundary is no-slip");
  std::vector<std::pair<Point, std::size_t>> centres(all.size());
  for (std::size_t f = 0; f < all.size(); ++f) centres[f] = {all[f].centre, f};
  std::ranges::sort(centres);  // so that ties fall alike on any number of ranks
  const index::rtree<std::pair<Point, std::size_t>, index::linear<16>> tree(centres);
  for (int cell = 0; cell < mesh.n_cells() && !all.empty(); ++cell) {
    const double share = 1.0 / (mesh.dim + 1);
    const Point x = mesh.simplex(cell).position({share, share, mesh.dim == 3 ? share : 0});
    std::pair<Point, std::size_t> found;
    tree.query(index::nearest(x, 1), &found);
    // The face counts as a disc that reaches its corners.
    const WallFace& face = all[found.second];
    const Point offset = x - face.centre;
    const double across = dot(offset, face.normal), reach = std::pow(face.area, 1.0 / (mesh.dim - 1));
    nearest_.push_back(
        {found.second, std::hypot(across, std::max(norm(offset - across * face.normal) - reach, 0.0))});
  }
}

void WallDamping::update(const Vector& velocity) const {
  constexpr double van_driest_length = 26;  // in wall units
  std::vector<double> speeds(faces_.size());
  for (std::size_t f = 0; f < faces_.size(); ++f)
    speeds[f] = std::sqrt(norm(faces_[f].shear(model_, velocity)));
  speeds = parallel::gather(speeds, true);
  for (std::size_t b = 0; b < model_.eddy.size() && !speeds.empty(); ++b)
    for (int lane = 0; lane < n_lanes; ++lane) {
      const auto [face, distance] = nearest_[model_.space.geometry.batches[b].cell(lane)];
      const double damping = -std::expm1(-distance * speeds[face] / model_.viscosity / van_driest_length);
      model_.eddy[b][lane] = damping * damping * model_.undamped_eddy[b][lane];
    }
}

}  // namespace csm::flow
