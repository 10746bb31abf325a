// Gathering and scattering at every vector width, whichever this processor has.
#include "csm/support/transpose.h"

#include <gtest/gtest.h>

#include <numeric>
#include <vector>

namespace csm::test {
namespace {

template <int count, class L>
void expect_runs_moved() {
  using Number = Scalar<L>;
  constexpr int width = transpose::width<L>, runs = 5;
  std::vector<Number> field(runs * count + 4);
  std::iota(field.begin(), field.end(), Number{1});
  std::array<int, width> at;
  for (int lane = 0; lane < width; ++lane) at[lane] = count * (lane * (lane + 3) / 2 % runs);
  const std::array<L, count> items = gather_runs<count, L>(field.data(), at.data());
  std::vector<Number> expected = field;
  for (int lane = 0; lane < width; ++lane)
    for (int c = 0; c < count; ++c) {
      EXPECT_EQ(items[c][lane], field[at[lane] + c]);
      expected[at[lane] + c] += field[at[lane] + c];
    }
  scatter_runs(items, at.data(), field.data());
  EXPECT_EQ(field, expected);
}

template <class... L>
void expect_all_counts_moved() {
  (expect_runs_moved<2, L>(), ...);
  (expect_runs_moved<3, L>(), ...);
  (expect_runs_moved<4, L>(), ...);
}

TEST(Transpose, MovesRunsThatLanesShare) {
  using Four = float __attribute__((vector_size(16)));
  using Eight = float __attribute__((vector_size(32)));
  using Sixteen = float __attribute__((vector_size(64)));
  using Doubles = double __attribute__((vector_size(32)));
  expect_all_counts_moved<Four, Eight, Sixteen, Doubles>();
}

}  // namespace
}  // namespace csm::test
