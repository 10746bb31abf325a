#include "csm/flow/resting_pressure.h"

#include "csm/flow/residual.h"

namespace csm::flow {

double RestingPressure::free_product(Vector a, const Vector& b, bool on_outlets) const {
  const std::size_t dim = model_.space.dim;
  model_.boundary.project(a);
  if (!on_outlets)
    for (const fem::Outlet& outlet : model_.boundary.outlets())
      for (const auto& [node, normal] : outlet.normals) std::fill_n(&a[dim * node], dim, 0);
  return model_.space.velocity_dot(a, b);
}

Vector RestingPressure::subtract_modes(Vector& load) const {
  Vector pressure(model_.space.mesh.pressures.size(), 0);
  for (const Mode& mode : modes_) {
    const double weight = free_product(load, mode.load, mode.on_outlets);
    add_multiple(load, -weight, mode.load);
    add_multiple(pressure, weight, mode.pressure);
  }
  return pressure;
}

Vector RestingPressure::load_of(const Vector& pressure) const {
  const fem::Space& space = model_.space;
  Vector state(space.size(), 0), load = state;
  std::ranges::transform(pressure, state.begin() + space.velocity_size(), std::negate<>());
  subtract_operator(model_, {}, state, load);
  load.resize(space.velocity_size());
  return load;
}

/// In the free directions it is that of the openings alone. Taken from them, it leaves no rounding error of a
/// high level within the fluid.
void RestingPressure::add_level() {
  const mesh::LocalMesh& mesh = model_.space.mesh;
  const Vector level(mesh.pressures.size(), 1);
  Vector load = load_of(level), mismatch(load.size(), 0);
  for (const fem::OpenFace& face : model_.boundary.open_faces())
    for (const fem::FacePoint& point : face.points)
      if (face.type->natural()) face.add_load(mesh, point, point.normal, mismatch);
  add_multiple(mismatch, 1, load);
  model_.boundary.project(mismatch);
  add_multiple(load, -1, mismatch);
  add_mode({level, std::move(load), model_.boundary.only_outlets()});
}

void RestingPressure::add_mode(Mode mode) {
  auto& [pressure, load, on_outlets] = mode;
  add_multiple(pressure, -1, subtract_modes(load));
  const double size = std::sqrt(free_product(load, load, on_outlets));
  if (size == 0) return;
  for (Vector* part : {&pressure, &load})
    for (double& value : *part) value /= size;
  modes_.push_back(std::move(mode));
}

/// A level if there is an opening, and a slope along each direction across the periods. A level that
/// outlets set comes last, so that it cannot bend the slopes.
void RestingPressure::find_modes() {
  const fem::Space& space = model_.space;
  const mesh::LocalMesh& mesh = space.mesh;
  if (!model_.boundary.enclosed() && !model_.boundary.only_outlets()) add_level();
  Matrix left = identity - space.along_periods;
  for (auto count = std::ssize(space.periods); count < space.dim; ++count) {
    const Point direction =
        std::ranges::max(std::span(left).first(space.dim), {}, [](const Point& row) { return norm(row); });
    left = left - (1 / dot(direction, direction)) * outer(direction, direction);
    Vector height(mesh.pressures.size());
    for (int node = 0; node < mesh.nodes.size(); ++node)
      if (mesh.node_pressure[node] >= 0)
        height[mesh.node_pressure[node]] = dot(direction, space.node_positions[node] - space.centroid);
    space.remove_mean_pressure(height);
    add_mode({height, load_of(height)});
  }
  if (model_.boundary.only_outlets()) add_level();
}

Vector RestingPressure::take_from(Vector& load) {
  if (modes_.empty() && free_product(load, load, true) > 0) find_modes();
  return subtract_modes(load);
}

}  // namespace csm::flow
