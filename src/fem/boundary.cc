#include "csm/fem/boundary.h"

#include <algorithm>
#include <map>

#include "csm/fem/inflow.h"
#include "csm/support/parallel.h"

namespace csm::fem {
namespace {

using Fixes = input::BoundaryType::Fixes;

/// The directions left free at a node of slip faces with these normals. Normals within 40 degrees of each
/// other belong to one smooth wall and are summed; a larger angle is an edge or a corner.
Matrix tangential_projector(const std::vector<Point>& normals) {
  constexpr double cos_40 = 0.766;
  std::vector<Point> walls;
  for (const Point& normal : normals) {
    const auto wall = std::find_if(walls.begin(), walls.end(), [&](const Point& sum) {
      return dot(sum, normal) > cos_40 * norm(sum) * norm(normal);
    });
    if (wall == walls.end())
      walls.push_back(normal);
    else
      *wall = *wall + normal;
  }
  Matrix free = identity;
  for (const Point& wall : walls) {
    const Point rest = free * wall;
    if (norm(rest) < 0.1 * norm(wall)) continue;
    for (int i = 0; i < 3; ++i) free[i] = free[i] - (rest[i] / dot(rest, rest)) * rest;
  }
  return free;
}

SlipFace slip_face(const Space& space, int cell, int side) {
  SlipFace face{cell, side, {}};
  const std::vector<int>& local = mesh::side_points(space.dim, side);
  for (const FacePoint& point : space.discretisation().face(cell, side))
    for (int j = 0; j < space.dim; ++j)
      for (std::size_t i = 0; i < local.size(); ++i)
        face.coupling[j][i] =
            face.coupling[j][i] + point.pressure_values[local[j]] * point.values[local[i]] * point.normal;
  return face;
}

}  // namespace

Matrix OpenFace::carried(const FacePoint& point, bool entering) const {
  using Convects = input::BoundaryType::Convects;
  if (!entering || type->convects == Convects::all) return identity;
  return type->convects == Convects::normal
             ? (1 / dot(point.normal, point.normal)) * outer(point.normal, point.normal)
             : Matrix{};
}

Point OpenFace::node_normal(int i) const {
  Point sum{};
  for (const FacePoint& point : points) sum = sum + point.values[i] * point.normal;
  return sum;
}

void OpenFace::add_load(const mesh::LocalMesh& mesh, const FacePoint& point, const Point& force,
                        Vector& load) const {
  for (const int i : mesh::side_points(mesh.dim, side))
    for (int c = 0; c < mesh.dim; ++c) load[mesh.dim * mesh.node(cell, i) + c] += point.values[i] * force[c];
}

Point face_value(const mesh::LocalMesh& mesh, int cell, int side, const FacePoint& point,
                 const Vector& velocity) {
  Point sum{};
  for (const int i : mesh::side_points(mesh.dim, side))
    sum = sum + point.values[i] * node_value(velocity, mesh.dim, mesh.node(cell, i));
  return sum;
}

Matrix cell_gradient(const mesh::LocalMesh& mesh, int cell, const std::array<Point, 10>& slopes,
                     const Vector& velocity) {
  Matrix sum{};
  for (int i = 0; i < mesh::points_per_cell(mesh.dim); ++i)
    sum = sum + outer(node_value(velocity, mesh.dim, mesh.node(cell, i)), slopes[i]);
  return sum;
}

Boundary::Boundary(const Space& space, const cases::Domain& domain) : space_(space), domain_(domain) {
  for (const auto& [cell, side, condition] : domain.faces) {
    const input::BoundaryType* type = domain.conditions[condition].type;
    enclosed_ = enclosed_ && !type->natural();
    anchored_ = anchored_ || type->fixes == Fixes::all;
    if (type->open())
      open_faces_.push_back({cell, side, condition, type, space.discretisation().face(cell, side)});
    if (type->fixes == Fixes::normal) slip_faces_.push_back(slip_face(space, cell, side));
    if (type->modelled) modelled_faces_.emplace_back(space, mesh::BoundaryFace{cell, side, condition});
  }
  enclosed_ = !parallel::any(!enclosed_);
  modelled_ = parallel::any(!modelled_faces_.empty());
  anchored_ = parallel::any(anchored_) || modelled_;
  sliding_ =
      std::ranges::any_of(domain.conditions, [](const auto& c) { return c.type->modelled && !c.at_rest(); });
  moving_ = std::ranges::any_of(domain.conditions, [](const auto& c) { return c.type->moves(); });
  constrain_nodes(domain);
  find_outlets();
  if (moving_) inflow_ = std::make_unique<Inflow>(space, *this);
}

Boundary::~Boundary() = default;

/// The domain's faces are sorted so.
std::optional<std::size_t> Boundary::modelled_place(int cell, int side) const {
  const auto key = [](const ModelledFace& face) { return std::pair(face.cell, face.side); };
  const auto found = std::ranges::lower_bound(modelled_faces_, std::pair(cell, side), {}, key);
  if (found == modelled_faces_.end() || key(*found) != std::pair(cell, side)) return std::nullopt;
  return found - modelled_faces_.begin();
}

std::vector<int> Boundary::open_conditions() const {
  std::vector<int> open;
  for (int c = 0; c < n_conditions(); ++c)
    if (condition(c).type->open()) open.push_back(c);
  return open;
}

std::vector<std::string> Boundary::names(const std::vector<int>& conditions) const {
  std::vector<std::string> all(conditions.size());
  std::ranges::transform(conditions, all.begin(), [&](int c) { return condition(c).name; });
  return all;
}

void Boundary::constrain_nodes(const cases::Domain& domain) {
  const mesh::LocalMesh& mesh = space_.mesh;
  std::vector<int> strongest(mesh.nodes.size(), -1);
  std::map<int, std::vector<Point>> slip_normals;
  // In the order of the cells' global ids, so that corners are found alike on every partition.
  std::vector<mesh::BoundaryFace> faces = domain.faces;
  std::ranges::stable_sort(faces, {}, [&](const auto& face) { return mesh.cell_numbering.ids[face.cell]; });
  for (const auto& [cell, side, condition] : faces) {
    const auto strength = [&](int c) { return std::pair(domain.conditions[c].precedence(), -c); };
    const Fixes fixes = domain.conditions[condition].type->fixes;
    if (fixes == Fixes::nothing) continue;
    const std::vector<int>& points = mesh::side_points(mesh.dim, side);
    for (const int i : points)
      if (int& holder = strongest[mesh.node(cell, i)]; holder < 0 || strength(condition) > strength(holder))
        holder = condition;
    if (fixes != Fixes::normal) continue;
    // In 2D this is a multiple of the integral of the shape function times n, so no mass leaks.
    const std::vector<Point> normals = space_.discretisation().node_normals(cell, side);
    for (std::size_t k = 0; k < points.size(); ++k)
      slip_normals[mesh.node(cell, points[k])].push_back(normals[k]);
  }
  std::vector<Matrix> free(mesh.nodes.size(), Matrix{});
  for (const auto& [node, normals] : slip_normals)
    if (domain.conditions[strongest[node]].type->fixes == Fixes::normal)
      free[node] = tangential_projector(normals);
  // Only a node's owner is sure to see all of its faces.
  space_.node_halo.update(strongest.data());
  space_.node_halo.update(free.data());
  for (int node = 0; node < mesh.nodes.size(); ++node)
    if (const int condition = strongest[node]; condition >= 0)
      nodes_.push_back({node, domain.conditions[condition].type->moves() ? condition : -1, free[node]});
  place_.assign(mesh.nodes.size(), -1);
  for (std::size_t i = 0; i < nodes_.size(); ++i) place_[nodes_[i].node] = static_cast<int>(i);
}

void Boundary::find_outlets() {
  const mesh::LocalMesh& mesh = space_.mesh;
  std::map<int, std::map<int, Point>> normals;  // by condition and node
  bool plain_opening = false;
  for (const OpenFace& face : open_faces_) {
    if (!condition(face.condition).windkessel.resists()) {
      plain_opening = plain_opening || face.type->natural();
      continue;
    }
    for (const int i : mesh::side_points(mesh.dim, face.side)) {
      if (mesh.node(face.cell, i) >= mesh.nodes.owned) continue;
      Point& sum = normals[face.condition][mesh.node(face.cell, i)];
      sum = sum + face.node_normal(i);
    }
  }
  for (int c = 0; c < n_conditions(); ++c)
    if (condition(c).windkessel.resists())
      outlets_.push_back({c, condition(c).windkessel, {normals[c].begin(), normals[c].end()}});
  only_outlets_ = !parallel::any(plain_opening) && !enclosed_;
}

template <class Number>
void Boundary::project(Number* values) const {
  with_dimension(space_.dim, [&](auto dim) {
    for (const ConstrainedNode& constraint : nodes_) {
      Number* value = values + std::size_t{dim} * constraint.node;
      const Point kept = constraint.free * Point{value[0], value[1], dim == 3 ? value[2] : 0};
      for (int c = 0; c < dim; ++c) value[c] = static_cast<Number>(kept[c]);
    }
  });
}
template void Boundary::project(float*) const;
template void Boundary::project(double*) const;

void Boundary::impose(Vector& values, double time, double weight, const Vector& offset,
                      const DuctStep& step) const {
  const int dim = space_.dim;
  const std::vector<Point> velocities = moving_ && weight != 0
                                            ? inflow_->velocities(time, {step, values, weight, offset})
                                            : std::vector<Point>(nodes_.size());
  project(values);
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Point given = node_value(offset, dim, nodes_[i].node) + weight * velocities[i];
    const Point fixed = given - nodes_[i].free * given;
    for (int c = 0; c < dim; ++c) values[dim * nodes_[i].node + c] += fixed[c];
  }
}

}  // namespace csm::fem
