// The step and its energy budget, as the first columns of history.csv.
#include "csm/observers/define.h"

namespace csm::simulation {

class EnergyBudget final : public Observer {
 public:
  explicit EnergyBudget(const Problem& /*problem*/) {}

  Columns columns(const Step& step) const override {
    const flow::Budget& budget = step.budget;
    return {{"step", step.number},
            {"time", step.end},
            {"dt", step.size},
            {"kinetic_energy", budget.kinetic_energy},
            {"model_energy", budget.model_energy},
            {"viscous_dissipation", budget.viscous_dissipation},
            {"eddy_dissipation", budget.eddy_dissipation},
            {"csm_dissipation", budget.csm_dissipation},
            {"model_dissipation", budget.model_dissipation},
            {"numerical_dissipation", budget.numerical_dissipation},
            {"graddiv_dissipation", budget.graddiv_dissipation},
            {"power_input", budget.power_input},
            {"boundary_power", budget.boundary_power},
            {"budget_residual", budget.budget_residual},
            {"chi", budget.chi},
            {"repeats", step.repeats},
            {"nonlinear_iterations", step.nonlinear_iterations},
            {"linear_iterations", step.linear_iterations},
            {"wall_time", step.wall_time},
            {"enstrophy", budget.enstrophy},
            {"cfl", budget.cfl},
            {"backscatter_fraction", budget.backscatter_fraction},
            {"local_error", step.local_error.value_or(0)}};
  }
};

template std::unique_ptr<Observer> make_observer<EnergyBudget>(const Problem&);

}  // namespace csm::simulation
