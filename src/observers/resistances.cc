// What a drag and the outlets take from the energy, as columns of history.csv.
#include "csm/observers/define.h"

namespace csm::simulation {

class Resistances final : public Observer {
 public:
  explicit Resistances(const Problem& /*problem*/) {}

  Columns columns(const Step& step) const override {
    return {{"drag_dissipation", step.budget.drag_dissipation},
            {"outlet_dissipation", step.budget.outlet_dissipation}};
  }
};

template std::unique_ptr<Observer> make_observer<Resistances>(const Problem&);

}  // namespace csm::simulation
