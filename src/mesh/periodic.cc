#include "csm/mesh/periodic.h"

#include <algorithm>
#include <set>

#include "csm/mesh/disjoint_sets.h"

namespace csm::mesh {
namespace {

/// The points of a group, sorted along a direction that no lattice shares.
struct Cloud {
  Cloud(const Mesh& mesh, int group) {
    std::set<int> members;
    for (const BoundaryFace& face : mesh.faces) {
      if (face.group != group) continue;
      for (const int i : side_points(mesh.dim, face.side)) members.insert(mesh.cell(face.cell)[i]);
      shortest_edge = std::min(shortest_edge, mesh.simplex(face.cell).shortest_edge());
    }
    for (const int point : members) {
      sorted.emplace_back(height(mesh.points[point]), point);
      for (int d = 0; d < 3; ++d) corner[d] = std::min(corner[d], mesh.points[point][d]);
    }
    std::sort(sorted.begin(), sorted.end());
  }

  static double height(const Point& x) { return dot(x, {0.7548776662, 0.5698402910, 0.3247179572}); }

  int find(const Mesh& mesh, const Point& x) const {
    const double tolerance = 1e-4 * shortest_edge;
    auto candidate = std::lower_bound(sorted.begin(), sorted.end(), std::pair(height(x) - tolerance, 0));
    for (; candidate != sorted.end() && candidate->first <= height(x) + tolerance; ++candidate)
      if (norm(mesh.points[candidate->second] - x) <= tolerance) return candidate->second;
    return -1;
  }

  std::vector<std::pair<double, int>> sorted;
  Point corner{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  double shortest_edge = HUGE_VAL;
};

void join(const Mesh& mesh, const PeriodicPair& pair, DisjointSets& sets) {
  const Cloud from(mesh, pair.group);
  const Cloud to(mesh, pair.partner);
  const auto refuse = [&](const std::string& cause) {
    throw InputError(text(pair.where, ": '", mesh.groups[pair.partner].label(),
                          "' is not a shifted copy of '", mesh.groups[pair.group].label(), "': ", cause,
                          "; mesh them alike with gmsh's 'Periodic ", mesh.dim == 2 ? "Curve" : "Surface",
                          "'"));
  };
  if (from.sorted.size() != to.sorted.size())
    refuse(text("they have ", to.sorted.size(), " and ", from.sorted.size(), " nodes"));
  const Point shift = to.corner - from.corner;
  if (norm(shift) < 1e-4 * from.shortest_edge) refuse("they lie in the same place");
  for (const auto& [height, point] : from.sorted) {
    const int image = to.find(mesh, mesh.points[point] + shift);
    if (image < 0 || (image < mesh.n_vertices) != (point < mesh.n_vertices))
      refuse("the node at " + describe(mesh.points[point], mesh.dim) + " has no counterpart");
    sets.join(point, image);
  }
}

}  // namespace

std::vector<int> periodic_nodes(const Mesh& mesh, const std::vector<PeriodicPair>& pairs) {
  DisjointSets sets(mesh.points.size());
  for (const PeriodicPair& pair : pairs) join(mesh, pair, sets);
  std::vector<int> nodes(mesh.points.size());
  int count = 0;
  for (int point = 0; point < static_cast<int>(nodes.size()); ++point)
    nodes[point] = sets.least(point) == point ? count++ : nodes[sets.least(point)];
  return nodes;
}

Mesh without_periodic_faces(Mesh mesh, const std::vector<PeriodicPair>& pairs) {
  std::set<std::pair<int, int>> joined;
  for (const BoundaryFace& face : mesh.faces)
    for (const PeriodicPair& pair : pairs)
      if (face.group == pair.group || face.group == pair.partner) joined.emplace(face.cell, face.side);
  std::erase_if(mesh.faces, [&](const BoundaryFace& face) {
    return joined.contains({face.cell, face.side});
  });
  return mesh;
}

}  // namespace csm::mesh
