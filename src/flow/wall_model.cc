#include "csm/flow/wall_model.h"

#include <numeric>

#include "csm/flow/wall_friction.h"
#include "csm/flow/wall_law.h"
#include "csm/flow/walls.h"
#include "csm/support/parallel.h"

namespace csm::flow {
namespace {

/// Where the wall layer's eddy viscosity is taken, in heights of the face's cell. With less the wall's nodes
/// lag behind the flow, and with more the friction falls short. Chosen on the channel at Re_tau 2000.
constexpr double viscosity_height = 1.0 / 3;
/// Of the largest slip that the law allows.
constexpr double least_slip = 0.1;

/// The grip for which a slip of this speed feels the law's shear. The law allows the wall no slip in the
/// viscous layer, and far beyond it up to the sampled speed. A faster slip feels more shear and a very slow
/// one less, so that the wall tends to no-slip as its cells shrink.
double grip(const fem::ModelledFace& face, double shear_rate, double slip, double most_slip) {
  const double counted = std::clamp(slip, least_slip * most_slip, most_slip);
  return shear_rate < no_slip_grip(face) * counted ? shear_rate / counted : no_slip_grip(face);
}

}  // namespace

std::vector<fem::OnFace> wall_velocities(const fem::Boundary& boundary, const mesh::LocalMesh& mesh,
                                         double time) {
  const std::vector<fem::ModelledFace>& faces = boundary.modelled_faces();
  std::vector<fem::OnFace> velocities(faces.size());
  if (!boundary.sliding()) return velocities;
  std::vector<double> excess(boundary.n_conditions(), 0);
  parallel::together([&] {
    for (std::size_t f = 0; f < faces.size(); ++f) {
      const fem::ModelledFace& face = faces[f];
      const input::Expression& given = boundary.condition(face.condition).data;
      if (given.empty()) continue;
      const std::vector<int>& local = mesh::side_points(mesh.dim, face.side);
      for (std::size_t i = 0; i < local.size(); ++i)
        velocities[f][i] = given(mesh.points[mesh.cell(face.cell)[local[i]]], time);
      const Point mean = face.mean(velocities[f]);
      if (face.cell < mesh.cell_numbering.owned)
        excess[face.condition] +=
            face.area * (std::pow(dot(mean, face.normal), 2) - std::pow(most_crossing * norm(mean), 2));
    }
  });
  parallel::sum_in_place(excess);
  for (int c = 0; c < boundary.n_conditions(); ++c)
    if (excess[c] > 0)
      throw InputError(text(boundary.condition(c).origin, ": at t = ", time, " the Velocity of '",
                            boundary.condition(c).name,
                            "' crosses it, and a modelled wall can only slide; take away the normal part, "
                            "or choose Type = velocity"));
  return velocities;
}

WallModel::WallModel(const Model& model) : model_(model) {
  std::vector<Point> points;
  points.reserve(model.lagged.walls.size());
  for (const fem::ModelledFace& face : model.boundary.modelled_faces())
    points.push_back(face.centre - sampled_height * face.height * face.normal);
  const std::vector<std::size_t> counts = parallel::gather(std::vector{points.size()}, true);
  first_sample_ = std::reduce(counts.begin(), counts.begin() + parallel::rank());
  sampler_.emplace(model.space, parallel::gather(points, true));
}

void WallModel::slide(double time) {
  const auto velocities = wall_velocities(model_.boundary, model_.space.mesh, time);
  for (std::size_t f = 0; f < velocities.size(); ++f) model_.lagged.walls[f].velocity = velocities[f];
}

void WallModel::follow(const Vector& velocity, double time) {
  slide(time);
  const mesh::LocalMesh& mesh = model_.space.mesh;
  const std::vector<fem::ModelledFace>& faces = model_.boundary.modelled_faces();
  const std::vector<Point> sampled = sampler_->vectors(velocity);
  std::vector<double> eddy_viscosities(faces.size());
  for (std::size_t f = 0; f < faces.size(); ++f) {
    const fem::ModelledFace& face = faces[f];
    Lagged::Wall& wall = model_.lagged.walls[f];
    // In a corner or a narrow gap, the cell's vertex off the wall stands in.
    const std::size_t sample = first_sample_ + f;
    const Point above = sampler_->inside(sample)
                            ? sampled[sample]
                            : fem::node_value(velocity, mesh.dim, mesh.node(face.cell, face.side));
    const double speed = norm(cross(above - face.mean(wall.velocity), face.normal));
    const WallLaw law(speed * face.height / model_.viscosity);
    const double units = law.y_plus / face.height;  // of wall units in a unit length
    wall.u_plus = law.u_plus;
    wall.shear_rate = model_.viscosity * units * units;
    wall.grip =
        grip(face, wall.shear_rate, norm(mean_slip(model_, f, velocity)), law.turbulent_share() * speed);
    eddy_viscosities[f] = wall_eddy_viscosity(viscosity_height * law.y_plus);
  }
  spread_viscosity(eddy_viscosities);
}

/// To the walls' vertices, and from those to the cells that touch them.
void WallModel::spread_viscosity(const std::vector<double>& on_faces) {
  const fem::Space& space = model_.space;
  const mesh::LocalMesh& mesh = space.mesh;
  Vector means(mesh.pressures.size(), 0), areas = means;
  for (std::size_t f = 0; f < on_faces.size(); ++f) {
    const fem::ModelledFace& face = model_.boundary.modelled_faces()[f];
    for (const int node : std::span(face.nodes).first(mesh.dim)) {
      const int vertex = mesh.node_pressure[node];
      areas[vertex] += face.area;
      means[vertex] += face.area / areas[vertex] * (on_faces[f] - means[vertex]);
    }
  }
  space.pressure_halo.update(means.data());
  for (std::size_t b = 0; b < space.geometry.batches.size(); ++b)
    for (int lane = 0; lane < n_lanes; ++lane) {
      double sum = 0;
      for (int v = 0; v <= mesh.dim; ++v)
        sum += means[mesh.pressure(space.geometry.batches[b].cell(lane), v)];
      model_.lagged.wall_layer[b][lane] = sum / (mesh.dim + 1);
    }
}

}  // namespace csm::flow
