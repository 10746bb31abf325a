#include "csm/mesh/bisect.h"

#include <gtest/gtest.h>

#include <numbers>
#include <numeric>

#include "csm/mesh/box.h"
#include "csm/mesh/facets.h"
#include "csm/mesh/mesh_text.h"
#include "csm/mesh/subdivide.h"
#include "sample.h"

namespace csm::test {
namespace {

/// Its cells have no two edges of one length, and it stays periodic in x.
mesh::Mesh skewed_box(int dim, bool curved) {
  const auto skew = [dim](const Point& x) {
    return x + Point{0.2 * x[1] * x[1], 0.05 * std::sin(2 * std::numbers::pi * x[0]),
                     dim == 3 ? 0.1 * x[1] * x[2] : 0};
  };
  return mesh::check_mesh(mesh::mapped(mesh::box(dim, {.layers = {4, 3, 2}}), skew, curved), "box");
}

long count_unknowns(const mesh::Mesh& mesh) { return mesh.dim * std::ssize(mesh.points) + mesh.n_vertices; }

/// For errors that crowd toward a corner of the box. By default it doubles the unknowns.
mesh::Mesh toward_corner(const mesh::Mesh& mesh, const std::vector<mesh::Images>& periodic = {},
                         long more = 0) {
  std::vector<double> errors(mesh.n_cells());
  for (int c = 0; c < mesh.n_cells(); ++c)
    errors[c] = 1 / norm(mesh.simplex(c).position(mesh::to_reference(mesh::middle_of_cell(mesh.dim))));
  return mesh::bisect(mesh, errors, periodic, more > 0 ? more : count_unknowns(mesh)).mesh;
}

double worst_shape(const mesh::Mesh& mesh) {
  double worst = HUGE_VAL;
  for (int c = 0; c < mesh.n_cells(); ++c)
    worst = std::min(worst, determinant(mesh.simplex(c).jacobian({})) /
                                std::pow(mesh.simplex(c).longest_edge(), mesh.dim));
  return worst;
}

/// Exact for curved triangles, and for tetrahedra that are bent in two directions at most.
double whole_volume(const mesh::Mesh& mesh) {
  const int dim = mesh.dim;
  double sum = 0;
  for (int c = 0; c < mesh.n_cells(); ++c)
    for (int i = 0; i < mesh::points_per_cell(dim); ++i) {
      const double weight = dim == 2 ? (i <= dim ? 0 : 1.0 / 6) : (i <= dim ? -1.0 / 120 : 1.0 / 30);
      sum += weight *
             determinant(mesh.simplex(c).jacobian(mesh::to_reference(mesh::barycentric_of_point(dim, i))));
    }
  return sum;
}

class Bisection : public testing::TestWithParam<int> {};

TEST_P(Bisection, SpendsItsBudgetAndNoMore) {
  const mesh::Mesh coarse = skewed_box(GetParam(), false);
  const long unknowns = count_unknowns(toward_corner(coarse));
  EXPECT_LE(unknowns, 2 * count_unknowns(coarse));
  EXPECT_GT(unknowns, 1.9 * count_unknowns(coarse));
}

TEST_P(Bisection, ConformsAndKeepsTheShapeOfItsCells) {
  const mesh::Mesh first = skewed_box(GetParam(), false);
  mesh::Mesh mesh = first;
  for (int stage = 0; stage < 20; ++stage) mesh = toward_corner(mesh, {}, 500);
  EXPECT_GT(worst_shape(mesh), worst_shape(first) / 3);
  EXPECT_NEAR(whole_volume(mesh), whole_volume(first), 1e-12);
  // A hanging node would leave faces with one cell, which reading puts in a group of their own.
  const mesh::Mesh read = mesh::from_text(mesh::to_text(mesh), mesh.dim, "text");
  EXPECT_EQ(read.faces.size(), mesh.faces.size());
  EXPECT_EQ(mesh::list_groups(read.groups), mesh::list_groups(first.groups));
  double shortest = HUGE_VAL;
  for (int c = 0; c < mesh.n_cells(); ++c) shortest = std::min(shortest, mesh.simplex(c).longest_edge());
  EXPECT_LT(shortest, 1e-3);
}

TEST_P(Bisection, KeepsCurvedWallsAndPeriodicPairs) {
  const mesh::Mesh first = skewed_box(GetParam(), true);
  const mesh::PeriodicPair pair{0, 1, "x"};
  mesh::Mesh mesh = first;
  for (int stage = 0; stage < 3; ++stage) mesh = toward_corner(mesh, {mesh::periodic_images(mesh, pair)});
  EXPECT_GT(mesh::periodic_images(mesh, pair).size(), 2 * mesh::periodic_images(first, pair).size());
  EXPECT_NEAR(whole_volume(mesh), whole_volume(first), GetParam() == 2 ? 1e-12 : 1e-6);
}

TEST_P(Bisection, TheTextOfAMeshHoldsEveryDigit) {
  const mesh::Mesh mesh = toward_corner(skewed_box(GetParam(), true));
  const mesh::Mesh read = mesh::from_text(mesh::to_text(mesh), mesh.dim, "text");
  ASSERT_EQ(read.n_cells(), mesh.n_cells());
  for (int c = 0; c < mesh.n_cells(); ++c) ASSERT_EQ(read.simplex(c).points, mesh.simplex(c).points) << c;
}

INSTANTIATE_TEST_SUITE_P(Dimension, Bisection, testing::Values(2, 3));

/// A quarter of the ring between the radii 1 and 2.
mesh::Mesh quarter_ring(int dim, int segments) {
  const auto bend = [](const Point& x) {
    const double angle = std::numbers::pi / 2 * x[1];
    return Point{(1 + x[0]) * std::cos(angle), (1 + x[0]) * std::sin(angle), x[2]};
  };
  return mesh::check_mesh(mesh::mapped(mesh::box(dim, {.layers = {2, segments, 2}}), bend, false), "ring");
}

TEST(Facets, AddUpToWhatAPolygonMissesOfItsCircleHoweverItIsRefined) {
  for (const int dim : {2, 3}) {
    const mesh::Mesh ring = quarter_ring(dim, 16);
    const double missing = 3 * std::numbers::pi / 4 - whole_volume(ring);
    for (const mesh::Mesh& mesh : {ring, mesh::refine(ring), toward_corner(ring)}) {
      const std::vector<double> volumes = mesh::volumes_beyond_facets(mesh);
      EXPECT_NEAR(std::reduce(volumes.begin(), volumes.end()), missing, 0.2 * missing) << dim;
    }
  }
}

TEST(Facets, ABoxHasNone) {
  for (const int dim : {2, 3})
    for (const double volume :
         mesh::volumes_beyond_facets(mesh::check_mesh(mesh::box(dim, {.layers = {3, 2, 2}}), "box")))
      EXPECT_NEAR(volume, 0, 1e-15);
}

}  // namespace
}  // namespace csm::test
