#include <gtest/gtest.h>

#include <numeric>

#include "csm/mesh/box.h"
#include "csm/mesh/periodic.h"
#include "csm/mesh/subdivide.h"
#include "csm/mesh/topology.h"
#include "csm/support/parallel.h"
#include "sample.h"

namespace csm::test {
namespace {

mesh::Mesh checked_box(int dim) { return mesh::check_mesh(mesh::box(dim, {.layers = {4, 2, 2}}), "box"); }

double volume(const mesh::Cells& cells, int count) {
  double sum = 0;
  for (int c = 0; c < count; ++c)
    sum += determinant(cells.simplex(c).jacobian({})) / (cells.dim == 2 ? 2 : 6);
  return sum;
}

class Meshes : public testing::TestWithParam<int> {};

TEST_P(Meshes, SplittingKeepsTheVolumeAndTheBoundary) {
  const mesh::Mesh coarse = checked_box(GetParam());
  const mesh::Mesh fine = mesh::refine(coarse), repaired = mesh::split_at_centres(coarse, {0, 5});
  EXPECT_EQ(fine.n_cells(), coarse.n_cells() << GetParam());
  EXPECT_EQ(fine.faces.size(), coarse.faces.size() << (GetParam() - 1));
  EXPECT_EQ(repaired.faces.size(), coarse.faces.size());
  for (const mesh::Mesh* mesh : {&coarse, &fine, &repaired})
    EXPECT_NEAR(volume(*mesh, mesh->n_cells()), 1, 1e-13);
}

TEST_P(Meshes, PeriodicPointsShareANode) {
  const mesh::Mesh mesh = checked_box(GetParam());
  const std::vector<int> nodes = mesh::periodic_nodes(mesh, {{0, 1, "x"}});
  EXPECT_EQ(std::ranges::max(nodes) + 1, GetParam() == 2 ? 8 * 5 : 8 * 5 * 5);
  EXPECT_NE(refusal([&] {
              mesh::periodic_nodes(mesh, {{0, 2, "x"}});
            }).find("not a shifted copy"),
            std::string::npos);
}

TEST_P(Meshes, EachCellAndNodeHasOneOwnerThatSeesAllAroundIt) {
  const mesh::Mesh whole = checked_box(GetParam());
  const mesh::LocalMesh piece = mesh::distribute(whole, mesh::periodic_nodes(whole, {}));
  EXPECT_NEAR(parallel::sum(volume(piece, piece.cell_numbering.owned)), 1, 1e-13);
  std::vector<double> owners(whole.points.size(), 0);
  for (int node = 0; node < piece.nodes.owned; ++node) {
    ++owners[piece.nodes.ids[node]];
    const auto coupled =
        std::span(piece.cell_points).first(piece.coupled_cells * mesh::points_per_cell(piece.dim));
    EXPECT_EQ(std::ranges::count_if(coupled, [&](int point) { return piece.point_node[point] == node; }),
              std::ranges::count(whole.cell_points, piece.nodes.ids[node]));
  }
  parallel::sum_in_place(owners);
  EXPECT_EQ(owners, std::vector<double>(owners.size(), 1));
}

TEST_P(Meshes, AFlattenedCellIsRefusedByItsNumber) {
  mesh::RawMesh raw = mesh::box(GetParam(), {});
  raw.cells[1] = raw.cells[0];
  EXPECT_TRUE(refusal([&] { mesh::check_mesh(raw, "box"); }).starts_with("box: cell 1 at"));
}

INSTANTIATE_TEST_SUITE_P(Dimension, Meshes, testing::Values(2, 3));

TEST(Graph, ComposesAndTransposes) {
  const mesh::Graph cells = mesh::Graph::from_table({2, 0, 2, 1, 3, 1}, 2);
  const mesh::Graph neighbours = cells.transposed(4).followed_by(cells);
  EXPECT_EQ(neighbours.starts, (std::vector{0, 2, 5, 8, 10}));
  EXPECT_EQ(neighbours.entries, (std::vector{0, 2, 1, 2, 3, 0, 1, 2, 1, 3}));
}

}  // namespace
}  // namespace csm::test
