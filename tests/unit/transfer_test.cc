#include <gtest/gtest.h>

#include "csm/flow/foreign_velocity.h"
#include "csm/flow/residual.h"
#include "sample.h"

namespace csm::test {
namespace {

class Transfer : public testing::TestWithParam<int> {
 protected:
  flow::ForeignVelocity moved(const Sample& from, const Sample& to, const fem::Vector& velocity) const {
    const mesh::WholeMesh whole = mesh::gather(from.space.mesh);
    return {to.model, {whole, to.space}, mesh::gather(from.space.mesh.nodes, velocity, GetParam())};
  }

  const Sample coarse{GetParam(), false, {"Model/Filter width=0.2"}};
  const Sample fine{GetParam(), false, {"Model/Filter width=0.2", "Mesh/Refinements=1"}};
};

TEST_P(Transfer, ANestedMeshTakesAnyVelocityWithItsEnergy) {
  const fem::Vector velocity = coarse.noise(1);
  const flow::ForeignVelocity foreign = moved(coarse, fine, velocity);
  const double energy = flow::energy_of(coarse.model, velocity);
  EXPECT_NEAR(foreign.energy, energy, 1e-13 * energy);
  EXPECT_NEAR(flow::energy_of(fine.model, foreign.at_nodes), energy, 1e-13 * energy);
  EXPECT_NEAR(fine.space.velocity_dot(foreign.load, foreign.at_nodes), 2 * energy, 1e-13 * energy);
}

TEST_P(Transfer, AVelocityOfTheCoarserMeshComesBackWithItsLoad) {
  const fem::Vector velocity = coarse.noise(1), test = coarse.noise(2);
  fem::Vector load(coarse.space.velocity_size(), 0);
  flow::add_inertia(coarse.model, 1, true, velocity, load);
  const flow::ForeignVelocity back = moved(fine, coarse, moved(coarse, fine, velocity).at_nodes);
  EXPECT_NEAR(coarse.space.velocity_dot(back.load, test), coarse.space.velocity_dot(load, test), 1e-12);
}

INSTANTIATE_TEST_SUITE_P(Dimension, Transfer, testing::Values(2, 3));

}  // namespace
}  // namespace csm::test
