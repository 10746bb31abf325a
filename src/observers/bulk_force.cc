// The force that Flow/Bulk velocity needs, as columns of history.csv.
#include "csm/observers/define.h"

namespace csm::simulation {

class BulkForceColumns final : public Observer {
 public:
  explicit BulkForceColumns(const Problem& problem)
      : count_(problem.settings.flow.bulk_velocity.empty() ? 0 : problem.space.dim) {}

  Columns columns(const Step& step) const override {
    Columns all;
    for (int c = 0; c < count_; ++c)
      all.emplace_back(text("bulk_force_", "xyz"[c]), step.trial.bulk_force[c]);
    return all;
  }

 private:
  int count_;
};

template std::unique_ptr<Observer> make_observer<BulkForceColumns>(const Problem&);

}  // namespace csm::simulation
