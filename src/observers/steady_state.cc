// What the search for a steady state has found.
#include <nlohmann/json.hpp>

#include "csm/observers/define.h"

namespace csm::simulation {

class SteadyState final : public Observer {
 public:
  explicit SteadyState(const Problem& problem) : settings_(problem.settings) {}

  void open(const Stepper& stepper, bool /*resumed*/) override { record(stepper, {}); }
  void record(const Stepper& stepper, const Step& /*step*/) override {
    found_ = settings_.time.steady && stepper.finished();
    stable_ = stepper.growth_rate() == 0;
  }

  void inspect(const Stepper& stepper, bool ended, Findings& findings) const override {
    if (!settings_.time.steady || !ended) return;
    const std::string cure = settings_.cure("Time/Controller", "constant");
    if (!found_ && stepper.steady_search().exhausted())
      findings.add("no steady state", text("Up to t = ", rounded(stepper.integrator().time()),
                                           " the flow has not settled. ", cure));
    if (stepper.growth_rate() > 0)
      findings.add("no steady state", text("The state found solves the steady equations, but is unstable: "
                                           "small disturbances grow by a factor e in a time of about ",
                                           rounded(1 / stepper.growth_rate()),
                                           ", so the real flow does not stay in it. ", cure));
    if (std::isnan(stepper.growth_rate()))
      findings.add("no steady state",
                   "The solver failed while testing whether the state found is stable. " + cure);
  }

  void summarise(Json& summary) const override {
    if (settings_.time.steady) summary["steady"] = found_ && stable_;
  }
  std::string conclusion() const override {
    return found_ && stable_ ? "The flow is steady, and no disturbance was seen to grow." : "";
  }

 private:
  const input::Settings& settings_;
  bool found_ = false, stable_ = false;
};

template std::unique_ptr<Observer> make_observer<SteadyState>(const Problem&);

}  // namespace csm::simulation
