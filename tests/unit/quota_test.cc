#include <gtest/gtest.h>

#include <cmath>

#include "csm/support/parallel.h"
#include "csm/support/resources.h"
#include "sample.h"

namespace csm::test {
namespace {

TEST(Resources, FindTheQuotaOfCoresInBothKindsOfControlGroup) {
  const Scratch root;
  parallel::on_root([&] {
    for (const char* folder : {"cpu,cpuacct/job/step", "cpu", "job/step"})
      std::filesystem::create_directories(root.path / folder);
  });
  const auto cores = [&](const std::string& membership) {
    return control_group_cores(root.write("membership", membership), root.path);
  };
  root.write("job/cpu.max", "250000 100000\n");
  root.write("job/step/cpu.max", "max 100000\n");
  for (const auto& [folder, quota] : {std::pair<std::string, std::string>{"cpu,cpuacct", "-1"},
                                      {"cpu,cpuacct/job", "150000"},
                                      {"cpu,cpuacct/job/step", "200000"},
                                      {"cpu", "25000"}}) {
    root.write(folder + "/cpu.cfs_quota_us", quota + "\n");
    root.write(folder + "/cpu.cfs_period_us", "50000\n");
  }
  EXPECT_EQ(cores("0::/job/step\n"), 2.5);
  EXPECT_EQ(cores("3:cpu,cpuacct:/job/step\n2:cpuset:/\n0::/\n"), 3);
  EXPECT_EQ(cores("3:cpu,cpuacct:/\n"), HUGE_VAL);
  // A container has its own group at the top, under a name that only the host sees.
  EXPECT_EQ(cores("3:cpuacct,cpu:/docker/1f3a\n"), 0.5);
}

}  // namespace
}  // namespace csm::test
