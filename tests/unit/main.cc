#include <gtest/gtest.h>

#include "csm/support/parallel.h"

int main(int argc, char** argv) {
  const csm::parallel::Session session(argc, argv);
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
