// What the methods of one solver share, since only one of them works at a time.
#pragma once

#include <optional>

#include "csm/linear/fgmres.h"
#include "csm/linear/pressure_solver.h"

namespace csm::linear {

class Workspace {
 public:
  explicit Workspace(System& system) : system(system), fgmres(system.pattern().space) {}

  /// Collective the first time.
  PressureSolver& pressure() { return pressure_ ? *pressure_ : pressure_.emplace(system); }

  System& system;
  Fgmres fgmres;

 private:
  std::optional<PressureSolver> pressure_;
};

}  // namespace csm::linear
