#include "csm/analysis/mean_wall_shear.h"

#include "csm/analysis/wall_shear.h"
#include "csm/support/parallel.h"

namespace csm::analysis {

using flow::WallFace;

MeanWallShear::MeanWallShear(const flow::Model& model, const std::vector<WallFace>& walls)
    : model_(model),
      walls_(walls),
      has_walls_(parallel::any(!walls.empty())),
      turbulent_(model.space.velocity_size(), 0),
      magnitude_(has_walls_ ? turbulent_.size() : 0, 0) {}

Point MeanWallShear::viscous_part(const WallFace& face, const fem::Vector& velocity) const {
  return face_shear(model_, face, velocity, velocity).viscous;
}

void MeanWallShear::add(const Sample& step, double duration) {
  duration_ += duration;
  if (!has_walls_) return;
  const fem::Space& space = model_.space;
  fem::Vector middle(turbulent_.size());
  for (std::size_t i = 0; i < middle.size(); ++i) middle[i] = (step.first[i] + step.last[i]) / 2;
  std::vector<Point> turbulent(walls_.size()), whole(walls_.size());
  for (std::size_t f = 0; f < walls_.size(); ++f) {
    const FaceShear shear = face_shear(model_, walls_[f], middle, step.beta);
    turbulent[f] = shear.turbulent;
    whole[f] = shear.viscous + shear.turbulent;
  }
  const double share = duration / duration_;
  const fem::Vector part = spread_over_walls(space, walls_, turbulent);
  for (std::size_t i = 0; i < part.size(); ++i) turbulent_[i] += share * (part[i] - turbulent_[i]);

  if (!has_magnitude_) return;
  const fem::Vector shear = spread_over_walls(space, walls_, whole);
  for (int node = 0; node < space.mesh.nodes.size(); ++node) {
    double& mean = magnitude_[space.dim * node];
    mean += share * (norm(fem::node_value(shear, space.dim, node)) - mean);
  }
  if (!step.noise) return;
  clear_time_ += duration;
  noise_ += duration / clear_time_ * (*step.noise - noise_);
}

fem::Vector MeanWallShear::at_nodes(const fem::Vector& mean_velocity) const {
  std::vector<Point> viscous(walls_.size());
  std::ranges::transform(walls_, viscous.begin(),
                         [&](const WallFace& face) { return viscous_part(face, mean_velocity); });
  fem::Vector shear = spread_over_walls(model_.space, walls_, viscous);
  fem::add_multiple(shear, 1, turbulent_);
  return shear;
}

std::optional<MeanWallShear::Oscillation> MeanWallShear::oscillation(const fem::Vector& mean_shear) const {
  if (!has_magnitude_) return std::nullopt;
  const int dim = model_.space.dim, nodes = model_.space.mesh.nodes.size();
  // The shear that the solver's error makes across the wall's cell.
  std::vector<Point> on_faces(walls_.size());
  std::ranges::transform(walls_, on_faces.begin(), [&](const WallFace& face) {
    return Point{model_.viscosity * noise_ / face.height(), 0, 0};
  });
  const fem::Vector least = spread_over_walls(model_.space, walls_, on_faces);
  Oscillation result{fem::Vector(nodes, 0), fem::Vector(nodes, 0)};
  for (int node = 0; node < nodes; ++node) {
    const double magnitude = result.magnitude[node] = magnitude_[dim * node];
    if (clear_time_ > 0 && magnitude > least[dim * node])
      result.index[node] = std::max(1 - norm(fem::node_value(mean_shear, dim, node)) / magnitude, 0.0) / 2;
  }
  return result;
}

std::optional<MeanWallShear::Summary> MeanWallShear::summary(const fem::Vector& mean_velocity) const {
  const mesh::LocalMesh& mesh = model_.space.mesh;
  const bool all_slide = !parallel::any(!std::ranges::all_of(walls_, &WallFace::slides));
  double area = 0, stress = 0, y_plus = 0, largest = 0;
  for (const WallFace& face : walls_) {
    if (face.cell >= mesh.cell_numbering.owned || face.slides != all_slide || model_.viscosity == 0) continue;
    // The nodes on its edges share the face with the fewest others.
    const auto edges = std::span(mesh::side_points(mesh.dim, face.side)).subspan(mesh.dim);
    Point shear = viscous_part(face, mean_velocity);
    for (const int i : edges)
      shear =
          shear + 1.0 / std::ssize(edges) * fem::node_value(turbulent_, mesh.dim, mesh.node(face.cell, i));
    const double first = face.y_plus(norm(shear), model_.viscosity);
    area += face.area;
    stress += face.area * norm(shear);
    y_plus += face.area * first;
    largest = std::max(largest, first);
  }
  parallel::sum_each(area, stress, y_plus);
  if (area == 0) return std::nullopt;
  return Summary{stress / area, y_plus / area, parallel::max(largest)};
}

void MeanWallShear::serialize(Archive& archive, bool begun) {
  if (archive.holds("mean_eddy_shear")) {
    archive.level("mean_eddy_shear", turbulent_);
    archive.number("mean_eddy_shear_duration", duration_);
  }
  const bool stored = archive.holds("mean_shear_magnitude");
  if (begun && !stored) has_magnitude_ = false;
  if (!stored || !has_magnitude_) return;
  archive.level("mean_shear_magnitude", magnitude_);
  archive.number("mean_shear_noise", noise_);
  archive.number("mean_shear_clear_time", clear_time_);
}

}  // namespace csm::analysis
