// What the search for a steady state has found, and whether that state is stable.
#include <nlohmann/json.hpp>

#include "csm/observers/define.h"

namespace csm::simulation {

class SteadyState final : public Observer {
  using Verdict = flow::Stability::Verdict;

 public:
  explicit SteadyState(const Problem& problem) : settings_(problem.settings) {}

  void open(const Stepper& stepper, bool /*resumed*/) override { record(stepper, {}); }
  void record(const Stepper& stepper, const Step& /*step*/) override { stability_ = stepper.stability(); }

  void inspect(const Stepper& stepper, bool ended, Findings& findings) const override {
    if (!settings_.time.steady || !ended) return;
    const auto add = [&](const std::string& seen) {
      findings.add("no steady state", seen + " " + settings_.cure("Time/Controller", "constant"));
    };
    const SteadySearch& search = stepper.steady_search();
    if (!stepper.finished() && search.exhausted() && !search.held_back_by_solver())
      add(text("Up to t = ", rounded(stepper.integrator().time()), " the flow has not settled."));
    if (stability_.verdict == Verdict::unstable)
      add(text("The state found solves the steady equations, but is unstable: small disturbances",
               stability_.frequency > 0 ? " of frequency " + rounded(stability_.frequency) : "",
               " grow by a factor e in a time of ", rounded(1 / stability_.growth_rate),
               ", so the real flow does not stay in it."));
    if (!stability_.obstacle.empty())
      add("The state found solves the steady equations, but it may be unstable: " + stability_.obstacle +
          ".");
  }

  void summarise(Json& summary) const override {
    if (!settings_.time.steady) return;
    const bool tested = stability_.verdict != Verdict::not_tested,
               stable = stability_.verdict == Verdict::stable;
    summary["steady"] = stable;
    summary["stability"] = {{"verdict", stable   ? "stable"
                                        : tested ? "unstable"
                                                 : "not tested"},
                            {"growth_rate", tested ? Json(stability_.growth_rate) : Json()},
                            {"frequency", tested ? Json(stability_.frequency) : Json()},
                            {"converged", stability_.converged}};
  }

  std::string conclusion() const override {
    if (stability_.verdict != Verdict::stable) return "";
    return text("The flow is steady and stable",
                stability_.converged
                    ? ": the highest growth rate that was found is " + rounded(stability_.growth_rate)
                    : "",
                ".");
  }

 private:
  const input::Settings& settings_;
  flow::Stability stability_;
};

template std::unique_ptr<Observer> make_observer<SteadyState>(const Problem&);

}  // namespace csm::simulation
