// The energy that moving the flow to another mesh has cost, in history.csv and in the summary.
#include <nlohmann/json.hpp>

#include "csm/observers/define.h"

namespace csm::simulation {

class TransferLoss final : public Observer {
 public:
  explicit TransferLoss(const Problem& /*problem*/) {}

  void record(const Stepper& /*stepper*/, const Step& step) override { total_ += step.transfer_loss; }
  Columns columns(const Step& step) const override { return {{"transfer_loss", step.transfer_loss}}; }
  void serialize(Archive& archive) override {
    if (archive.holds("transfer_loss")) archive.number("transfer_loss", total_);
  }
  void summarise(Json& summary) const override { summary["transfer_loss"] = total_; }

 private:
  double total_ = 0;
};

template std::unique_ptr<Observer> make_observer<TransferLoss>(const Problem&);

}  // namespace csm::simulation
