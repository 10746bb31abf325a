// Weighs what the discretisation does to energy and momentum against what the physics does.
#include <nlohmann/json.hpp>

#include "csm/observers/period.h"

namespace csm::simulation {

/// The terms are summed over each Period, and judged at its end.
class Balances final : public Observer {
 public:
  explicit Balances(const Problem& problem) : problem_(problem), settings_(problem.settings) {}

  void record(const Stepper& /*stepper*/, const Step& step) override {
    grad_div_ = step.trial.grad_div;
    const flow::Budget& budget = step.budget;
    const flow::Scales& scales = budget.scales;
    if (period_.add(step)) sums_ = {sums_[suitable], sums_[weight]};
    if (step.featureless()) return;
    const double k = step.size;
    if (sums_[duration] == 0) sums_[first_energy] = scales.energy;
    sums_[duration] += k;
    sums_[distance] += k * scales.speed;
    sums_[energy] = std::max(sums_[energy], scales.energy);
    // A drag counts only as far as it acts everywhere, or a sponge would outweigh any fault.
    const double friction = budget.friction() + 2 * step.trial.least_drag * scales.energy;
    sums_[physical] += k * friction;
    sums_[numerical] += k * (budget.numerical_dissipation - scales.stream_dissipation);
    sums_[graddiv] += k * budget.graddiv_dissipation;
    sums_[imbalance] += k * std::abs(budget.imbalance);
    // Gravity may put in any amount of work that the boundary takes out again.
    sums_[turnover] += k * std::max({friction + budget.numerical_dissipation + budget.graddiv_dissipation,
                                     std::abs(budget.power_input + budget.boundary_power),
                                     std::abs(budget.drag_dissipation), std::abs(budget.outlet_dissipation)});
    const Point twist = budget.spurious_torque - cross(scales.centre, budget.spurious_force);
    for (int c = 0; c < 3; ++c) {
      sums_[force + c] += k * budget.spurious_force[c];
      sums_[torque + c] += k * twist[c] / scales.radius;
    }
    sums_[suitable] = std::max(sums_[suitable], step.trial.suitable_grad_div);
    sums_[weight] = step.trial.grad_div;
  }

  Columns columns(const Step& step) const override {
    Columns all{{"grad_div", step.trial.grad_div}, {"divergence", step.budget.divergence}};
    for (int c = 0; c < 3; ++c)
      all.emplace_back(text("spurious_force_", "xyz"[c]), step.budget.spurious_force[c]);
    for (int c = 0; c < 3; ++c)
      all.emplace_back(text("spurious_torque_", "xyz"[c]), step.budget.spurious_torque[c]);
    return all;
  }

  void inspect(const Stepper& stepper, bool ended, Findings& findings) const override {
    if (!period_.due(stepper, ended) || sums_[energy] == 0) return;
    if (ended || sums_[energy] < 2 * sums_[first_energy]) check_grad_div_scale(findings);
    check_momentum(findings);
    check_dissipation(findings);
    if (sums_[imbalance] > open_budget * sums_[turnover] &&
        sums_[imbalance] > 1e-3 * negligible * sums_[energy])
      findings.add(
          "open budget",
          text(period_.from(), "the energy budget misses ", percent(sums_[imbalance] / sums_[turnover]),
               " of the work and the dissipation, because the equations are solved too roughly. ",
               settings_.cure("Solver/Tolerance",
                              rounded(std::clamp(settings_.solver.tolerance / 100, 1e-14, 1e-7)))));
  }

  void serialize(Archive& archive) override {
    constexpr std::array names{"suitable", "weight",    "duration", "distance",  "first_energy", "energy",
                               "physical", "numerical", "graddiv",  "imbalance", "turnover",     "force_x",
                               "force_y",  "force_z",   "torque_x", "torque_y",  "torque_z"};
    period_.serialize(archive, "balances");
    static_assert(names.size() == n_sums);
    archive.numbers("balances", names, sums_);
    if (archive.restoring) grad_div_ = settings_.model.grad_div.value_or(sums_[weight]);
  }

  void summarise(Json& summary) const override { summary["grad_div"] = grad_div_; }

 private:
  // Conventions, which docs/findings.md lists.
  static constexpr double lost_momentum = 0.05, numerical_share = 0.25, graddiv_share = 2, open_budget = 1e-3,
                          grad_div_excess = 25;
  /// A loss below this share of the flow's energy, in one period, is no finding even where nothing else
  /// dissipates.
  static constexpr double negligible = 1e-3;

  /// The first two outlast a period. The torque is about the flow's centre, and over its radius.
  enum Sum {
    suitable,
    weight,
    duration,
    distance,
    first_energy,
    energy,
    physical,
    numerical,
    graddiv,
    imbalance,
    turnover,
    force,
    torque = force + 3,
    n_sums = torque + 3
  };
  using Sums = std::array<double, n_sums>;

  bool outweighs(double loss, double share, double reference) const {
    return loss > share * reference && loss > negligible * sums_[energy];
  }
  std::string against_physics(double loss) const {
    return sums_[physical] > 0
               ? text(rounded(loss / sums_[physical]),
                      " times as much energy as viscosity and the closure do")
               : text(percent(loss / sums_[energy]), " of the energy of a flow that should keep it");
  }

  void check_grad_div_scale(Findings& findings) const {
    if (sums_[weight] <= grad_div_excess * std::max(sums_[suitable], settings_.model.viscosity)) return;
    findings.add(
        "grad-div scale",
        text(period_.from(), "the grad-div weight ", rounded(sums_[weight]), " is far above the ",
             rounded(sums_[suitable]),
             " that suits this flow's speed and cells. That locks the velocity and slows the solver. ",
             settings_.cure("Model/Grad-div", "auto")));
  }

  /// The force and the torque count by the work that they would do on a rigid motion of the flow's speed.
  void check_momentum(Findings& findings) const {
    const auto size = [&](int first) { return norm({sums_[first], sums_[first + 1], sums_[first + 2]}); };
    const double work = std::max(size(force), size(torque)) * sums_[distance] / sums_[duration];
    const double dissipated = sums_[physical] + sums_[numerical] + sums_[graddiv];
    if (!outweighs(work, lost_momentum, dissipated)) return;
    const std::string cure = problem_.model.emac ? settings_.cure("Time/Scheme", "fully implicit")
                             : 3 * sums_[weight] < sums_[suitable]
                                 ? settings_.cure("Model/Grad-div", "auto")
                                 : settings_.cure("Model/Convection", "emac");
    findings.add("momentum",
                 text(period_.from(), "the convective form exerts a spurious force or torque on the fluid, ",
                      work < 100 * dissipated ? percent(work / dissipated) + " of the friction in the flow. "
                                              : "with no friction to speak of. ",
                      cure));
  }

  void check_dissipation(Findings& findings) const {
    if (outweighs(sums_[numerical], numerical_share, sums_[physical]))
      findings.add("numerical dissipation",
                   text(period_.from(), "the time steps remove ", against_physics(sums_[numerical]), ". ",
                        sums_[physical] > 0
                            ? shorter_steps(settings_, period_.mean_step(),
                                            std::max(2.0, 2 * std::cbrt(sums_[numerical] / numerical_share /
                                                                        sums_[physical])))
                            : settings_.cure("Time/Theta", "1")));
    if (outweighs(sums_[graddiv], graddiv_share, sums_[physical]))
      findings.add(
          "grad-div dissipation",
          text(period_.from(), "the grad-div term removes ", against_physics(sums_[graddiv]),
               ", so the mesh does not resolve the flow and no closure makes up for it. ",
               sums_[physical] > 0 ? settings_.cure("Mesh/Refinements", text(settings_.mesh.refinements + 1))
                                   : settings_.cure("Model/Grad-div", "0")));
  }

  const Problem& problem_;
  const input::Settings& settings_;
  Period period_{settings_};
  Sums sums_{};
  double grad_div_ = settings_.model.grad_div.value_or(0);
};

template std::unique_ptr<Observer> make_observer<Balances>(const Problem&);

}  // namespace csm::simulation
