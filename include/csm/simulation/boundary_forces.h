// The forces on the boundaries of Output/Forces on.
#pragma once

#include "csm/flow/flow_system.h"
#include "csm/flow/wall_loads.h"
#include "csm/simulation/problem.h"
#include "csm/simulation/step.h"

namespace csm::simulation {

class BoundaryForces {
 public:
  /// Collective; throws InputError for a boundary that can bear none.
  explicit BoundaryForces(const Problem& problem);

  const std::vector<std::string>& names() const { return names_; }
  /// A boundary that bears less bears nothing.
  double negligible(std::size_t boundary, const flow::FlowSystem& system, const Step& step) const;

  /// In the step that the integrator has just accepted. Collective.
  std::vector<flow::WallLoad> measure(const flow::FlowSystem& system, const flow::Integrator& integrator,
                                      const Step& step) const;
  const flow::WallLoads& loads() const { return loads_; }

 private:
  double width_;  ///< of the domain
  std::vector<std::string> names_;
  flow::WallLoads loads_;
};

}  // namespace csm::simulation
