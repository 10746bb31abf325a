#include <gtest/gtest.h>

#include "csm/fem/eigenvalue.h"
#include "csm/fem/point_sampler.h"
#include "csm/flow/residual.h"
#include "csm/support/parallel.h"
#include "sample.h"

namespace csm::test {
namespace {

class Fem : public testing::TestWithParam<int> {};

TEST(LeastEigenvalue, OfATurnedDragInAnyUnits) {
  for (const int dim : {2, 3})
    for (const double unit : {1e-12, 1.0, 1e12})
      for (const double excess : {0.0, 1e-15, 1.0, 1e6})
        for (int turn = 0; turn < 50; ++turn) {
          const Point axis{std::cos(turn), std::sin(turn) * (dim == 2 ? 1 : 0.6),
                           std::sin(turn) * (dim == 2 ? 0 : 0.8)};
          const Matrix rotation = outer({1, 0, 0}, {0, 5, 0}) - outer({0, 5, 0}, {1, 0, 0});
          const Matrix drag = unit * (2.97 * identity + excess * outer(axis, axis) + rotation);
          ASSERT_NEAR(fem::least_eigenvalue(drag, dim) / unit, 2.97, 1e-8);
        }
}

TEST_P(Fem, IntegratesQuadraticFieldsExactly) {
  const Sample sample(GetParam(), false);
  const fem::Vector field = sample.interpolate([](const Point& x) { return Point{x[0] * x[0], x[1], 0}; });
  EXPECT_NEAR(sample.space.volume, 2, 1e-13);
  fem::Vector inertia(field.size(), 0);
  flow::add_inertia(sample.model, 1, false, field, inertia);
  EXPECT_NEAR(sample.space.velocity_dot(inertia, field), 32.0 / 5 + 2.0 / 3, 1e-12);
  EXPECT_LT(norm(sample.space.mean(field) - Point{4.0 / 3, 0.5, 0}), 1e-13);
  const fem::Vector shear = sample.interpolate([](const Point& x) { return Point{x[1], 0, 0}; });
  EXPECT_NEAR(sample.space.typical_size(shear), std::sqrt(3.0 / 5), 1e-13);
}

TEST_P(Fem, NormalsObeyTheDivergenceTheoremOnCurvedCells) {
  const Sample sample(GetParam(), true);
  double flux = 0;
  for (const mesh::BoundaryFace& face : sample.domain.faces)
    for (const fem::FacePoint& point : sample.space.discretisation().face(face.cell, face.side)) {
      if (face.cell < sample.space.mesh.cell_numbering.owned) flux += dot(point.position, point.normal);
      EXPECT_NEAR(point.pressure_values[face.side], 0, 1e-14);
    }
  EXPECT_NEAR(parallel::sum(flux), GetParam() * sample.space.volume, 1e-12);
}

TEST_P(Fem, FindsPointsInCurvedCells) {
  const int dim = GetParam();
  const Sample sample(dim, true);
  const std::vector<Point> points{{0.7, 0.4, dim == 3 ? 0.3 : 0}, {1.9, 0.93, dim == 3 ? 0.8 : 0}, {5, 0, 0}};
  const fem::PointSampler sampler(sample.space, points);
  // The position lies in an isoparametric space.
  const std::vector<double> values = sampler.sample(sample.interpolate([](const Point& x) { return x; }),
                                                    fem::Vector(sample.space.mesh.pressures.size(), 7));
  for (int p = 0; p < 2; ++p)
    for (int c = 0; c <= dim; ++c) EXPECT_NEAR(values[p * (dim + 1) + c], c < dim ? points[p][c] : 7, 1e-12);
  EXPECT_FALSE(sampler.inside(2));
}

TEST_P(Fem, TheStrongerConditionHoldsWhereTwoMeet) {
  const int dim = GetParam();
  const Sample sample(dim, false,
                      {"Boundary xmin/Type=slip", "Boundary xmax/Type=outflow", "Boundary ymax/Type=velocity",
                       dim == 2 ? "Boundary ymax/Velocity=3; 0" : "Boundary ymax/Velocity=3; 0; 0"});
  fem::Vector values(sample.space.velocity_size(), 1);
  sample.boundary.impose(values, 0, 1, fem::Vector(values.size(), 0));
  for (int node = 0; node < sample.space.mesh.nodes.size(); ++node) {
    const Point x = sample.space.node_positions[node], w = fem::node_value(values, dim, node);
    const bool wall = x[1] == 0 || (dim == 3 && (x[2] == 0 || x[2] == 1));
    EXPECT_NEAR(w[0], wall ? 0 : x[1] == 1 ? 3 : x[0] == 0 ? 0 : 1, 1e-13);
    EXPECT_NEAR(w[1], wall || x[1] == 1 ? 0 : 1, 1e-13);
  }
  EXPECT_FALSE(sample.boundary.enclosed());
}

TEST_P(Fem, GhostsTakeTheirOwnersValues) {
  const Sample sample(GetParam(), false);
  const mesh::LocalMesh& mesh = sample.space.mesh;
  fem::Vector values = sample.noise(1);
  std::fill(values.begin() + mesh.dim * mesh.nodes.owned, values.begin() + sample.space.velocity_size(), 9);
  std::fill(values.begin() + sample.space.velocity_size() + mesh.pressures.owned, values.end(), 9);
  sample.space.update_ghosts(values);
  EXPECT_EQ(values, sample.noise(1));
}

INSTANTIATE_TEST_SUITE_P(Dimension, Fem, testing::Values(2, 3));

}  // namespace
}  // namespace csm::test
