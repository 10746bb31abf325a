#include "csm/flow/wall_loads.h"

#include <map>

#include "csm/flow/wall_friction.h"
#include "csm/support/parallel.h"

namespace csm::flow {

using Fixes = input::BoundaryType::Fixes;

WallLoads::WallLoads(const Model& model, const std::vector<int>& groups, const Point& centre)
    : model_(model), areas_(groups.size(), 0) {
  const mesh::LocalMesh& mesh = model.space.mesh;
  std::map<std::pair<int, int>, std::vector<int>> members;
  std::vector<bool> wanted(mesh.nodes.size(), false);
  for (const mesh::BoundaryFace& face : mesh.faces)
    for (std::size_t g = 0; g < groups.size(); ++g) {
      if (groups[g] != face.group) continue;
      members[{face.cell, face.side}].push_back(static_cast<int>(g));
      for (const int i : mesh::side_points(mesh.dim, face.side))
        wanted[mesh.node(face.cell, i)] = mesh.node(face.cell, i) < mesh.nodes.owned;
    }
  for (const mesh::BoundaryFace& face : model.boundary.faces())
    add_pieces(face, members[{face.cell, face.side}], wanted, centre);
  // Until the nodes are divided, a piece's share is the area of its whole face.
  for (const Piece& piece : pieces_)
    for (const int g : piece.groups) areas_[g] += piece.share / mesh::points_per_cell(mesh.dim - 1);
  if (!groups.empty()) parallel::sum_in_place(areas_);
  std::ranges::stable_sort(pieces_, {}, &Piece::node);
  divide_nodes();
}

void WallLoads::add_pieces(const mesh::BoundaryFace& face, const std::vector<int>& groups,
                           const std::vector<bool>& wanted, const Point& centre) {
  const mesh::LocalMesh& mesh = model_.space.mesh;
  std::vector<fem::FacePoint> points;
  const std::vector<int>& local = mesh::side_points(mesh.dim, face.side);
  for (std::size_t k = 0; k < local.size(); ++k) {
    const int i = local[k];
    if (!wanted[mesh.node(face.cell, i)]) continue;
    if (points.empty()) points = model_.space.discretisation().face(face.cell, face.side);
    Piece piece{face.cell,
                face.group,
                mesh.node(face.cell, i),
                groups,
                mesh.points[mesh.cell(face.cell)[i]] - centre,
                {},
                0,
                {},
                {},
                {},
                {}};
    for (const fem::FacePoint& point : points) {
      const Point normal = point.values[i] * point.normal;
      piece.unit_normal = piece.unit_normal + point.normal;
      piece.share += norm(point.normal);
      piece.by_force = piece.by_force + outer(normal, point.bulge);
      for (int j = 0; j <= mesh.dim; ++j)
        piece.by_pressure[j] = piece.by_pressure[j] + point.pressure_values[j] * normal;
      for (int j = 0; j < mesh::points_per_cell(mesh.dim); ++j) {
        piece.by_velocity[j] += dot(point.gradients[j], normal);
        piece.by_rotation[j] = piece.by_rotation[j] + cross(point.gradients[j], normal);
      }
      if (model_.boundary.condition(face.group).type->natural())
        piece.samples.emplace_back(point.position, normal);
    }
    piece.unit_normal = (1 / norm(piece.unit_normal)) * piece.unit_normal;
    if (const auto modelled = model_.boundary.modelled_place(face.cell, face.side))
      piece.modelled = {*modelled, k};
    pieces_.push_back(std::move(piece));
  }
}

/// By area, among the faces that constrain the node most.
void WallLoads::divide_nodes() {
  const auto hold = [&](const Piece& piece) {
    const Fixes fixes = model_.boundary.condition(piece.condition).type->fixes;
    return fixes == Fixes::all ? 2 : fixes == Fixes::normal ? 1 : 0;
  };
  for (auto first = pieces_.begin(); first != pieces_.end();) {
    const auto last = std::ranges::upper_bound(pieces_, first->node, {}, &Piece::node);
    const std::span<Piece> around(&*first, last - first);
    const int strongest = std::max(hold(*std::ranges::max_element(around, {}, hold)), 1);
    double area = 0;
    for (const Piece& piece : around) area += hold(piece) == strongest ? piece.share : 0;
    for (Piece& piece : around) piece.share = hold(piece) == strongest ? piece.share / area : 0;
    first = last;
  }
}

Vector WallLoads::shares(int group) const {
  Vector sums(model_.space.mesh.nodes.size(), 0);
  for (const Piece& piece : pieces_)
    if (std::ranges::count(piece.groups, group) > 0) sums[piece.node] += piece.share;
  model_.space.node_halo.update(sums.data());
  return sums;
}

Point WallLoads::pressed_area(int group, int condition) const {
  Point sum{};
  for (const Piece& piece : pieces_)
    if (piece.condition == condition && std::ranges::count(piece.groups, group) > 0)
      for (const auto& [position, normal] : piece.samples) sum = sum + normal;
  parallel::sum_in_place(sum);
  return sum;
}

Point WallLoads::pressure_force(const Piece& piece, const Vector& pressure) const {
  Point sum{};
  for (int j = 0; j <= model_.space.dim; ++j)
    sum = sum + pressure[model_.space.mesh.pressure(piece.cell, j)] * piece.by_pressure[j];
  return sum;
}

WallLoads::Traction WallLoads::traction(const Piece& piece, double time, const Vector& velocity,
                                        const Vector& pressure) const {
  const mesh::LocalMesh& mesh = model_.space.mesh;
  Traction result{.pressure = pressure_force(piece, pressure)};
  // (grad w)^T n - (div w) n has only derivatives along the wall, and is what a moving wall's true stress
  // adds to that of the gradient form.
  Point friction{}, transposed{};
  for (int j = 0; j < mesh::points_per_cell(mesh.dim); ++j) {
    const Point w = model_.viscosity * fem::node_value(velocity, mesh.dim, mesh.node(piece.cell, j));
    friction = friction - piece.by_velocity[j] * w;
    transposed = transposed - cross(w, piece.by_rotation[j]);
  }
  const Fixes fixes = model_.boundary.condition(piece.condition).type->fixes;
  if (model_.symmetric_stress && fixes != Fixes::nothing)
    friction = friction + transposed;
  else
    result.beyond_weak_form = transposed;
  if (fixes == Fixes::normal) friction = dot(friction, piece.unit_normal) * piece.unit_normal;
  if (fixes != Fixes::nothing) result.in_weak_form = result.pressure + friction;
  // The friction of a modelled wall is a term of the equation, and so not in the residual.
  if (piece.modelled)
    result.beyond_weak_form =
        result.beyond_weak_form +
        friction_on_nodes(model_, model_.viscosity, piece.modelled->first, velocity)[piece.modelled->second];
  // A prescribed stress is in the load, and so not in the residual.
  for (const auto& [position, normal] : piece.samples)
    result.beyond_weak_form =
        result.beyond_weak_form + model_.boundary.given_pressure(piece.condition, position, time) * normal;
  return result;
}

std::vector<WallLoad> WallLoads::measure(double time, const Vector& velocity, const Vector& pressure,
                                         const Vector& nodal_forces, const Loads& given,
                                         const Vector& added) const {
  std::vector<WallLoad> loads(areas_.size());
  std::vector<Traction> tractions;
  for (auto first = pieces_.begin(); first != pieces_.end();) {
    Point remainder = fem::node_value(nodal_forces, model_.space.dim, first->node);
    tractions.clear();
    for (auto piece = first; piece != pieces_.end() && piece->node == first->node; ++piece)
      remainder = remainder - tractions.emplace_back(traction(*piece, time, velocity, pressure)).in_weak_form;
    for (const Traction& part : tractions) {
      const Piece& piece = *first++;
      const Point hydrostatic = piece.by_force * given.mean_force;
      Point force = part.in_weak_form + piece.share * remainder + part.beyond_weak_form +
                    (piece.samples.empty() ? hydrostatic : Point{});
      for (const auto& [position, normal] : piece.samples)
        if (!added.empty()) force = force + added[piece.condition] * normal;
      for (const int g : piece.groups)
        loads[g] = {loads[g].force + force, loads[g].torque + cross(piece.arm, force),
                    loads[g].pressure + part.pressure + hydrostatic,
                    loads[g].resting + pressure_force(piece, given.resting_pressure) + hydrostatic};
    }
  }
  for (WallLoad& load : loads)
    for (Point* part : {&load.force, &load.torque, &load.pressure, &load.resting})
      parallel::sum_in_place(*part);
  return loads;
}

}  // namespace csm::flow
