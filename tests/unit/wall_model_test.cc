#include "csm/flow/wall_model.h"

#include <gtest/gtest.h>

#include "csm/flow/wall_friction.h"
#include "csm/flow/wall_law.h"
#include "sample.h"

namespace csm::test {
namespace {

TEST(WallLaw, FollowsTheMeanVelocityOfAChannel) {
  // Lee and Moser (2015), at Re_tau 5200.
  for (const auto& [y_plus, u_plus] : {std::pair{1.0, 1.0}, {10, 8.41}, {100, 16.41}, {400, 19.89}})
    EXPECT_NEAR(flow::WallLaw(y_plus * u_plus).u_plus, u_plus, 0.01 * u_plus);
}

TEST(WallLaw, IsSolvedAtAnyReynoldsNumber) {
  EXPECT_EQ(flow::WallLaw(0).y_plus, 0);
  double share = 0;
  for (int decade = -30; decade <= 30; ++decade) {
    const double reynolds = std::pow(10.0, decade);
    const flow::WallLaw law(reynolds);
    EXPECT_NEAR(law.u_plus * law.y_plus / reynolds, 1, 1e-12);
    EXPECT_GE(law.turbulent_share(), share - 1e-15);
    share = law.turbulent_share();
  }
  EXPECT_NEAR(share, 1, 1e-12);
}

Sample over_a_wall(int dim, const std::string& viscosity, const std::string& speed = "0") {
  Strings overrides{"Model/Viscosity=" + viscosity, "Boundary ymin/Type=wall model",
                    "Boundary xmin/Type=outflow", "Boundary xmax/Type=outflow",
                    "Boundary ymin/Velocity=" + speed + (dim == 2 ? "; 0" : "; 0; 0")};
  if (dim == 3) overrides.insert(overrides.end(), {"Boundary zmin/Type=slip", "Boundary zmax/Type=slip"});
  return {dim, false, overrides};
}

TEST(WallModel, GivesTheShearOfTheLawWhateverTheWallsSpeed) {
  const double height = (1 - std::tanh(0.5) / std::tanh(1.0)) / 2;
  const double sampled = 1 + flow::WallModel::sampled_height * height;
  const flow::WallLaw law(sampled * height / 1e-5);
  for (const int dim : {2, 3})
    for (const double speed : {0.0, -7.0}) {
      const Sample sample = over_a_wall(dim, "1e-5", text(speed));
      const fem::Vector velocity = sample.interpolate([&](const Point& x) {
        return Point{speed + 1 + x[1], 0, 0};
      });
      flow::WallModel(sample.model).follow(velocity, 0);
      for (std::size_t face = 0; face < sample.boundary.modelled_faces().size(); ++face)
        EXPECT_LT(norm(flow::modelled_shear(sample.model, face, velocity) -
                       Point{std::pow(sampled / law.u_plus, 2), 0, 0}),
                  1e-14);
      for (int cell = 0; cell < sample.space.mesh.n_cells(); ++cell) {
        const auto [batch, lane] = sample.space.batch_of(cell);
        const mesh::Simplex simplex = sample.space.mesh.simplex(cell);
        const auto on_wall = std::ranges::count(std::span(simplex.points).first(dim + 1), 0.0,
                                                [](const Point& x) { return x[1]; });
        EXPECT_NEAR(sample.model.lagged.wall_layer[batch][lane], on_wall * 0.41 * law.y_plus / 3 / (dim + 1),
                    1e-6);
      }
    }
}

TEST(WallModel, HoldsTheFluidInTheViscousLayer) {
  const Sample sample = over_a_wall(2, "1");
  flow::WallModel(sample.model)
      .follow(sample.interpolate([](const Point& x) {
        return Point{x[1], 0, 0};
      }),
              0);
  for (std::size_t face = 0; face < sample.boundary.modelled_faces().size(); ++face)
    EXPECT_EQ(sample.model.lagged.walls[face].grip,
              flow::no_slip_grip(sample.boundary.modelled_faces()[face]));
}

}  // namespace
}  // namespace csm::test
