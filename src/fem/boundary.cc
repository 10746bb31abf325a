#include "csm/fem/boundary.h"

#include <algorithm>
#include <map>

#include "csm/input/text.h"
#include "csm/support/parallel.h"

namespace csm::fem {
namespace {

using input::BoundaryType;

constexpr Matrix identity{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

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

}  // namespace

Boundary::Boundary(const Space& space, const cases::Domain& domain)
    : space_(space), conditions_(domain.conditions) {
  for (int side = 0; side <= space.dim; ++side) side_rules_.push_back(side_rule(space.dim, side));
  for (const auto& [cell, side, condition] : domain.faces) {
    const BoundaryType type = conditions_[condition].type;
    enclosed_ = enclosed_ && type != BoundaryType::outflow;
    anchored_ = anchored_ || type <= BoundaryType::velocity;
    if (type != BoundaryType::velocity && type != BoundaryType::outflow) continue;
    OpenFace face{cell, side, condition, type == BoundaryType::outflow, {}};
    for (int q = 0; q < rule(side).size(); ++q)
      face.normals.push_back(rule(side).weights[q] *
                             space.mesh.simplex(cell).area_normal(side, rule(side).points[q]));
    open_faces_.push_back(face);
  }
  enclosed_ = !parallel::any(!enclosed_);
  anchored_ = parallel::any(anchored_);
  moving_ = std::ranges::any_of(conditions_, [](const auto& c) { return c.type == BoundaryType::velocity; });
  constrain_nodes(domain);
}

void Boundary::constrain_nodes(const cases::Domain& domain) {
  const mesh::LocalMesh& mesh = space_.mesh;
  std::vector<int> strongest(mesh.nodes.size(), -1);
  std::map<int, std::vector<Point>> slip_normals;
  // In the order of the cells' global ids, so that corners are found alike on every partition.
  std::vector<mesh::BoundaryFace> faces = domain.faces;
  std::ranges::stable_sort(faces, {}, [&](const auto& face) { return mesh.cell_numbering.ids[face.cell]; });
  for (const auto& [cell, side, condition] : faces) {
    const auto strength = [&](int c) { return std::pair(conditions_[c].type, c); };
    if (conditions_[condition].type == BoundaryType::outflow) continue;
    for (const int i : mesh::side_points(mesh.dim, side)) {
      int& holder = strongest[mesh.node(cell, i)];
      if (holder < 0 || strength(condition) < strength(holder)) holder = condition;
      if (conditions_[condition].type != BoundaryType::slip) continue;
      // In 2D this is a multiple of the integral of the shape function times n, so no mass leaks.
      const Point place = mesh::to_reference(mesh::barycentric_of_point(mesh.dim, i));
      slip_normals[mesh.node(cell, i)].push_back(mesh.simplex(cell).area_normal(side, place));
    }
  }
  std::vector<Matrix> free(mesh.nodes.size(), Matrix{});
  for (const auto& [node, normals] : slip_normals)
    if (conditions_[strongest[node]].type == BoundaryType::slip) free[node] = tangential_projector(normals);
  // Only a node's owner is sure to see all of its faces.
  space_.node_halo.update(strongest.data());
  space_.node_halo.update(free.data());
  for (int node = 0; node < mesh.nodes.size(); ++node)
    if (const int condition = strongest[node]; condition >= 0)
      nodes_.push_back(
          {node, conditions_[condition].type == BoundaryType::velocity ? condition : -1, free[node]});
}

void Boundary::project(Vector& values) const {
  const int dim = space_.dim;
  for (const ConstrainedNode& constraint : nodes_) {
    const Point kept = constraint.free * node_value(values, dim, constraint.node);
    std::copy_n(kept.begin(), dim, &values[std::size_t(dim) * constraint.node]);
  }
}

void Boundary::impose(Vector& values, double time, double weight, const Vector& offset) const {
  const int dim = space_.dim;
  project(values);
  parallel::together([&] {
    for (const auto& [node, condition, free] : nodes_) {
      Point given = node_value(offset, dim, node);
      if (condition >= 0 && weight != 0)
        given = given + weight * conditions_[condition].velocity(space_.node_positions[node], time);
      given = given - free * given;
      for (int c = 0; c < dim; ++c) values[dim * node + c] += given[c];
    }
  });
  if (enclosed_ && moving_ && weight != 0) check_net_inflow(time);
}

void Boundary::check_net_inflow(double time) const {
  std::array<double, 3> sums{};
  auto& [inflow, crossing, moving] = sums;
  parallel::together([&] {
    for (const OpenFace& face : open_faces_) {
      if (face.cell >= space_.mesh.cell_numbering.owned) break;
      const mesh::Simplex simplex = space_.mesh.simplex(face.cell);
      for (int q = 0; q < rule(face.side).size(); ++q) {
        const Point velocity =
            conditions_[face.condition].velocity(simplex.position(rule(face.side).points[q]), time);
        sums[0] -= dot(velocity, face.normals[q]);
        sums[1] += std::abs(dot(velocity, face.normals[q]));
        sums[2] += norm(velocity) * norm(face.normals[q]);
      }
    }
  });
  parallel::sum_in_place(sums);
  // What remains below this is the mesh's error in the geometry; the solver spreads it over the domain.
  if (std::abs(inflow) <= 1e-3 * crossing + 1e-6 * moving) return;
  std::vector<std::string> names;
  std::string origin;
  for (const input::BoundarySettings& condition : conditions_)
    if (condition.type == BoundaryType::velocity) {
      if (names.empty()) origin = condition.origin;
      names.push_back(condition.name);
    }
  throw InputError(text(origin, ": the velocities on ", input::join(names, ", "), " give a net inflow of ",
                        inflow, " at t = ", time,
                        " into a closed domain; balance them, or give a boundary Type = outflow"));
}

}  // namespace csm::fem
