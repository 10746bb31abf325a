#include "csm/analysis/wall_shear.h"

#include "csm/flow/wall_friction.h"

namespace csm::analysis {

FaceShear face_shear(const flow::Model& model, const flow::WallFace& face, const fem::Vector& velocity,
                     const fem::Vector& beta) {
  if (face.modelled) return {{}, flow::modelled_shear(model, *face.modelled, beta)};
  const Matrix gradient = face.gradient(model, velocity);
  const Point rate = face.shear_rate(gradient);
  return {model.viscosity * rate, model.eddy_viscosity_in(face.cell, gradient) * rate};
}

fem::Vector spread_over_walls(const fem::Space& space, const std::vector<flow::WallFace>& walls,
                              const std::vector<Point>& on_faces) {
  const int dim = space.dim;
  fem::Vector means(space.velocity_size(), 0), areas(space.mesh.nodes.size(), 0);
  for (std::size_t f = 0; f < walls.size(); ++f) {
    const flow::WallFace& face = walls[f];
    for (const int i : mesh::side_points(dim, face.side)) {
      const int node = space.mesh.node(face.cell, i);
      areas[node] += face.area;
      const double share = face.area / areas[node];
      for (int c = 0; c < dim; ++c) means[dim * node + c] += share * (on_faces[f][c] - means[dim * node + c]);
    }
  }
  space.node_halo.update(means.data(), dim);
  return means;
}

fem::Vector wall_shear(const flow::Model& model, const std::vector<flow::WallFace>& walls,
                       const fem::Vector& velocity, const fem::Vector& beta) {
  std::vector<Point> on_faces(walls.size());
  std::ranges::transform(walls, on_faces.begin(), [&](const flow::WallFace& face) {
    const FaceShear shear = face_shear(model, face, velocity, beta);
    return shear.viscous + shear.turbulent;
  });
  return spread_over_walls(model.space, walls, on_faces);
}

}  // namespace csm::analysis
