#include <gtest/gtest.h>

#include "csm/support/parallel.h"
#include "csm/support/resources.h"
#include "sample.h"

namespace csm::test {
namespace {

TEST(Resources, FindAJobsMemoryLimitInBothKindsOfControlGroup) {
  const Scratch root;
  parallel::on_root([&] {
    for (const char* folder : {"memory/slurm/job/step", "slurm/job/step"})
      std::filesystem::create_directories(root.path / folder);
  });
  root.write("memory/slurm/job/memory.limit_in_bytes", "4000\n");
  root.write("slurm/job/memory.max", "5000\n");
  root.write("slurm/job/step/memory.max", "max\n");
  EXPECT_EQ(control_group_limit(root.write("one", "5:cpu,cpuacct:/\n4:memory:/slurm/job/step\n"), root.path),
            4000);
  EXPECT_EQ(control_group_limit(root.write("two", "0::/slurm/job/step\n"), root.path), 5000);
}

TEST(Parallel, GathersInTheOrderOfTheRanks) {
  std::vector<int> expected;
  for (int rank = 0; rank < parallel::size(); ++rank) expected.insert(expected.end(), rank, rank);
  EXPECT_EQ(parallel::gather(std::vector<int>(parallel::rank(), parallel::rank()), true), expected);
}

}  // namespace
}  // namespace csm::test
