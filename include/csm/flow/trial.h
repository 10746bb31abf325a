// What the solve of one step is asked for, and what it has shown.
#pragma once

#include <string>

#include "csm/support/point.h"

namespace csm::flow {

/// See StoppingRule.
enum class Accuracy { local, rough, full, exact };

struct Request {
  bool implicit = false;  ///< the fully implicit scheme, by Newton's method
  Accuracy accuracy = Accuracy::full;
  bool again = false;  ///< the last solve was of this step too, and its answer is the first guess
};

struct Trial {
  explicit operator bool() const { return failure.empty(); }

  std::string failure{};
  bool implicit = false;
  double time = 0, end_time = 0, sigma = 0;
  double power_input = 0, boundary_power = 0, drag_dissipation = 0, outlet_dissipation = 0;
  int nonlinear_iterations = 0;
  double grad_div = 0, suitable_grad_div = 0;  ///< the mean weight in force, and what auto gives
  /// The solution carries nothing that stands out from the solver's error.
  bool at_rest = false;
  double least_drag = 0;  ///< the rate at which a drag brakes all of the fluid
  Point bulk_force{};
  bool solver_failed = false;  ///< as in Solution
};

}  // namespace csm::flow
