#include "csm/mesh/shapes.h"

#include <gmsh.h>

#include <numbers>

#include "csm/mesh/gmsh_session.h"

namespace csm::mesh {
namespace {

namespace geo = gmsh::model::geo;

struct Circle {
  double centre_x, radius;
};
constexpr std::array<Circle, 2> circles{{{0, 1}, {0.5, 0.1}}};

/// Four arcs with `points` equally spaced points in all.
std::vector<int> add_circle(const Circle& circle, int points) {
  const int centre = geo::addPoint(circle.centre_x, 0, 0);
  const auto first_point = [&](int arc) { return static_cast<int>(long{points} * arc / 4); };
  std::array<int, 4> ends{};
  for (int arc = 0; arc < 4; ++arc) {
    const double angle = 2 * std::numbers::pi * first_point(arc) / points;
    const auto rounded = [](double x) { return std::abs(x) < 1e-15 ? 0 : x; };
    ends[arc] = geo::addPoint(circle.centre_x + circle.radius * rounded(std::cos(angle)),
                              circle.radius * rounded(std::sin(angle)), 0);
  }
  std::vector<int> arcs;
  for (int arc = 0; arc < 4; ++arc) {
    arcs.push_back(geo::addCircleArc(ends[arc], centre, ends[(arc + 1) % 4]));
    geo::mesh::setTransfiniteCurve(arcs.back(), first_point(arc + 1) - first_point(arc) + 1);
  }
  return arcs;
}

RawMesh generate(int dim, const std::vector<std::pair<std::string, std::vector<int>>>& groups) {
  geo::synchronize();
  for (const auto& [name, entities] : groups)
    gmsh::model::setPhysicalName(dim - 1, gmsh::model::addPhysicalGroup(dim - 1, entities), name);
  try {
    gmsh::model::mesh::generate(dim);
  } catch (...) {
    throw InputError("gmsh cannot mesh the built-in shape with these point counts: " +
                     GmshSession::current_error());
  }
  FileMesh made = GmshSession::extract();
  return to_simplices(made, dim, {});
}

}  // namespace

RawMesh offset_cylinders(int dim, const input::MeshSettings& settings) {
  const GmshSession session;
  const std::vector<int> outer = add_circle(circles[0], settings.outer_points);
  const std::vector<int> inner = add_circle(circles[1], settings.inner_points);
  const int disk = geo::addPlaneSurface({geo::addCurveLoop(outer), geo::addCurveLoop(inner)});
  if (dim == 2) return generate(2, {{"outer", outer}, {"inner", inner}});
  gmsh::vectorpair made;  // the top, the volume, then a side for each arc
  geo::extrude({{2, disk}}, 0, 0, settings.height, made, {settings.layers});
  const auto sides = [&](int first) {
    return std::vector{made[first].second, made[first + 1].second, made[first + 2].second,
                       made[first + 3].second};
  };
  return generate(3,
                  {{"outer", sides(2)}, {"inner", sides(6)}, {"bottom", {disk}}, {"top", {made[0].second}}});
}

double offset_cylinders_cells(int dim, const input::MeshSettings& settings) {
  const double outer = settings.outer_points;
  const double inner = settings.inner_points;
  return (0.2 * outer * outer + 0.5 * outer * inner) * (dim == 2 ? 1 : 3.0 * settings.layers);
}

void fit_offset_cylinders(Mesh& mesh, bool curved) {
  const auto move_to_circles = [&](std::size_t first, std::size_t last) {
    for (const BoundaryFace& face : mesh.faces) {
      if (face.group > 1) continue;
      const auto [centre_x, radius] = circles[face.group];
      for (std::size_t i = first; i < last; ++i) {
        Point& p = mesh.points[mesh.cell(face.cell)[side_points(mesh.dim, face.side)[i]]];
        const double scale = radius / std::hypot(p[0] - centre_x, p[1]);
        p = {centre_x + scale * (p[0] - centre_x), scale * p[1], p[2]};
      }
    }
  };
  move_to_circles(0, mesh.dim);
  for (int c = 0; c < mesh.n_cells(); ++c)
    for (int e = 0; e < edges_per_cell(mesh.dim); ++e)
      mesh.points[mesh.cell(c)[mesh.dim + 1 + e]] = 0.5 * (mesh.points[mesh.cell(c)[edge_vertices[e][0]]] +
                                                           mesh.points[mesh.cell(c)[edge_vertices[e][1]]]);
  if (curved) move_to_circles(mesh.dim, side_points(mesh.dim, 0).size());
  check_curved_cells(mesh);
}

RawMesh square(int segments_per_side) {
  const GmshSession session;
  const std::array corners{geo::addPoint(-1, -1, 0), geo::addPoint(1, -1, 0), geo::addPoint(1, 1, 0),
                           geo::addPoint(-1, 1, 0)};
  std::vector<int> sides;
  for (int i = 0; i < 4; ++i) {
    sides.push_back(geo::addLine(corners[i], corners[(i + 1) % 4]));
    geo::mesh::setTransfiniteCurve(sides.back(), segments_per_side + 1);
  }
  geo::addPlaneSurface({geo::addCurveLoop(sides)});
  // Without this gmsh would cap the cells at a tenth of the diagonal.
  gmsh::option::setNumber("Mesh.MeshSizeMax", 2.0 / segments_per_side);
  gmsh::option::setNumber("Mesh.MeshSizeMin", 2.0 / segments_per_side);
  return generate(2, {{"walls", sides}});
}

}  // namespace csm::mesh
