#include "csm/mesh/periodic.h"

#include <algorithm>
#include <map>
#include <set>

#include "csm/mesh/disjoint_sets.h"

namespace csm::mesh {
namespace {

/// The points of a group, sorted along one direction.
struct Cloud {
  Cloud(const Mesh& mesh, int group) {
    std::map<int, Point> inward;  // toward the middles of its faces
    for (const BoundaryFace& face : mesh.faces) {
      if (face.group != group) continue;
      const Simplex simplex = mesh.simplex(face.cell);
      const std::vector<int>& local = side_points(mesh.dim, face.side);
      const auto edge = [&](int i) { return simplex.points[i] - simplex.points[local[0]]; };
      const Point across = cross(edge(local[1]), mesh.dim == 2 ? Point{0, 0, 1} : edge(local[2]));
      normal = normal + (dot(across, edge(face.side)) < 0 ? 1.0 : -1.0) * across;
      area += norm(across);
      for (const int i : local)
        for (int v = 0; v < mesh.dim; ++v)
          inward[mesh.cell(face.cell)[i]] =
              inward[mesh.cell(face.cell)[i]] + simplex.points[local[v]] - simplex.points[i];
      shortest_edge = std::min(shortest_edge, simplex.shortest_edge());
    }
    for (const auto& [point, toward] : inward) {
      sorted.emplace_back(height(mesh.points[point]), point);
      for (int d = 0; d < 3; ++d) corner[d] = std::min(corner[d], mesh.points[point][d]);
    }
    std::sort(sorted.begin(), sorted.end());
    sides = std::move(inward);
  }

  static double height(const Point& x) { return dot(x, oblique); }

  /// Where a thin wall has doubled a point, the copy whose faces lie on that `side`.
  int find(const Mesh& mesh, const Point& x, const Point& side) const {
    const double tolerance = 1e-4 * shortest_edge;
    int best = -1;
    auto candidate = std::lower_bound(sorted.begin(), sorted.end(), std::pair(height(x) - tolerance, 0));
    for (; candidate != sorted.end() && candidate->first <= height(x) + tolerance; ++candidate)
      if (norm(mesh.points[candidate->second] - x) <= tolerance &&
          (best < 0 || norm(sides.at(candidate->second) - side) < norm(sides.at(best) - side)))
        best = candidate->second;
    return best;
  }

  std::map<int, Point> sides;
  Point normal{};  ///< the sum of the outward ones, each as long as its face is large
  double area = 0;
  std::vector<std::pair<double, int>> sorted;
  Point corner{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  double shortest_edge = HUGE_VAL;
};

}  // namespace

Images periodic_images(const Mesh& mesh, const PeriodicPair& pair) {
  const Cloud from(mesh, pair.group);
  const Cloud to(mesh, pair.partner);
  const auto refuse = [&](const std::string& cause) {
    throw InputError(text(pair.where, ": '", mesh.groups[pair.partner].label(),
                          "' is not a shifted copy of '", mesh.groups[pair.group].label(), "': ", cause,
                          "; mesh them alike with gmsh's 'Periodic ", mesh.dim == 2 ? "Curve" : "Surface",
                          "'"));
  };
  if (std::abs(from.area - to.area) < 0.01 * from.area && norm(from.normal + to.normal) > 1e-3 * from.area)
    throw InputError(text(
        pair.where, ": '", mesh.groups[pair.partner].label(), "' is not a shifted copy of '",
        mesh.groups[pair.group].label(),
        "' but a turned one. Rotational periodicity is not supported, only shifts are; mesh the whole ring"));
  if (from.sorted.size() != to.sorted.size())
    refuse(text("they have ", to.sorted.size(), " and ", from.sorted.size(), " nodes"));
  const Point shift = to.corner - from.corner;
  if (norm(shift) < 1e-4 * from.shortest_edge) refuse("they lie in the same place");
  Images images;
  for (const auto& [height, point] : from.sorted) {
    const int image = to.find(mesh, mesh.points[point] + shift, from.sides.at(point));
    if (image < 0 || (image < mesh.n_vertices) != (point < mesh.n_vertices))
      refuse("the node at " + describe(mesh.points[point], mesh.dim) + " has no counterpart");
    images[point] = image;
  }
  return images;
}

std::vector<int> periodic_nodes(const Mesh& mesh, const std::vector<PeriodicPair>& pairs) {
  DisjointSets sets(mesh.points.size());
  for (const PeriodicPair& pair : pairs)
    for (const auto& [point, image] : periodic_images(mesh, pair)) sets.join(point, image);
  return sets.numbers();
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
