#include "csm/flow/walls.h"

#include "csm/support/random.h"

namespace csm::flow {
namespace {

constexpr int sampled_times = 16;

bool lets_fluid_through(const input::Expression& velocity, const std::vector<fem::FacePoint>& points,
                        double time) {
  double crossing = 0, moving = 0;
  try {
    for (const fem::FacePoint& point : points) {
      const Point given = velocity(point.position, time);
      crossing += dot(given, point.normal);
      moving += norm(given) * norm(point.normal);
    }
  } catch (const InputError&) {
    return false;  // the run may start later than this time; if not, it reports the fault itself
  }
  return std::abs(crossing) > most_crossing * moving;
}

bool is_wall(const input::BoundarySettings& condition, const std::vector<fem::FacePoint>& points,
             double end_time) {
  if (condition.is_no_slip() || condition.type->modelled) return true;
  if (condition.type->developed) return false;
  // A run that starts from a checkpoint may have data only near its end.
  if (lets_fluid_through(condition.data, points, end_time)) return false;
  for (int sample = 0; sample < (condition.data.depends_on_time() ? sampled_times : 0); ++sample)
    if (lets_fluid_through(condition.data, points,
                           end_time * (sample + uniform_hash(sample)) / sampled_times))
      return false;
  return true;
}

}  // namespace

Matrix WallFace::gradient(const Model& model, const Vector& velocity) const {
  return fem::cell_gradient(model.space.mesh, cell, slopes, velocity);
}

Point WallFace::shear_rate(const Matrix& gradient) const {
  const Point traction = gradient * normal + normal * gradient;
  return dot(traction, normal) * normal - traction;
}

std::vector<WallFace> wall_faces(const Model& model, double end_time) {
  const mesh::LocalMesh& mesh = model.space.mesh;
  std::vector<WallFace> faces;
  for (const auto& [cell, side, condition] : model.boundary.faces()) {
    const input::BoundarySettings& given = model.boundary.condition(condition);
    const std::optional<std::size_t> modelled = model.boundary.modelled_place(cell, side);
    if (cell >= mesh.coupled_cells || (given.type->fixes != input::BoundaryType::Fixes::all && !modelled))
      continue;
    const std::vector<fem::FacePoint> points = model.space.discretisation().face(cell, side);
    if (!is_wall(given, points, end_time)) continue;
    WallFace& face = faces.emplace_back(
        WallFace{cell, side, condition, !given.at_rest(), 0, {}, {}, {}, {}, {}, modelled});
    for (const fem::FacePoint& point : points) face.area += norm(point.normal);
    for (const fem::FacePoint& point : points) {
      const double share = norm(point.normal) / face.area;
      face.centre = face.centre + share * point.position;
      face.normal = face.normal + point.normal;
      for (int i = 0; i < mesh::points_per_cell(mesh.dim); ++i) {
        face.values[i] += share * point.values[i];
        face.slopes[i] = face.slopes[i] + share * point.gradients[i];
      }
    }
    face.normal = (1 / norm(face.normal)) * face.normal;
    face.apex = mesh.simplex(cell).points[side] - face.centre;
  }
  return faces;
}

}  // namespace csm::flow
