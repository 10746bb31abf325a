#include <gtest/gtest.h>

#include "csm/support/parallel.h"

namespace {

class FailurePrinter : public testing::EmptyTestEventListener {
  void OnTestPartResult(const testing::TestPartResult& result) override {
    if (result.failed()) std::cerr << "rank " << csm::parallel::rank() << ": " << result << "\n";
  }
};

}  // namespace

int main(int argc, char** argv) {
  const csm::parallel::Session session(argc, argv);
  testing::InitGoogleTest(&argc, argv);
  // Every rank reports its failures, and the first its progress too.
  if (!csm::parallel::is_root()) {
    testing::TestEventListeners& listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new FailurePrinter);
  }
  return csm::parallel::any(RUN_ALL_TESTS() != 0) ? 1 : 0;
}
