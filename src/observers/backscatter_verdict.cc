// The verdict on backscatter, and its statistics.
#include <nlohmann/json.hpp>

#include "csm/analysis/backscatter.h"
#include "csm/observers/define.h"

namespace csm::simulation {

class BackscatterVerdict final : public Observer {
 public:
  explicit BackscatterVerdict(const Problem& problem)
      : backscatter_(problem.model.closure.corrected ? problem.settings.model.mu : 0),
        steady_(problem.settings.time.steady) {}

  void record(const Stepper& /*stepper*/, const Step& step) override {
    if (steady_) backscatter_.clear();
    // The sign of noise is no backscatter.
    backscatter_.add(step.size, step.featureless() ? flow::Budget{} : step.budget);
  }
  void serialize(Archive& archive) override { backscatter_.serialize(archive); }

  void summarise(Json& summary) const override {
    const analysis::Verdict verdict = backscatter_.verdict();
    summary["backscatter"] = {{"verdict", verdict.word}, {"reason", verdict.reason}};
    for (const auto& [name, value] : backscatter_.statistics()) summary["backscatter"][name] = value;
  }

  std::string conclusion() const override {
    const analysis::Verdict verdict = backscatter_.verdict();
    return text("Backscatter: ", verdict.word, ". ", verdict.reason);
  }

 private:
  analysis::Backscatter backscatter_;
  bool steady_;
};

template std::unique_ptr<Observer> make_observer<BackscatterVerdict>(const Problem&);

}  // namespace csm::simulation
