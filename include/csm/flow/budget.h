// The terms of one step's energy budget, named as in history.csv and defined in docs/method.md.
#pragma once

namespace csm::flow {

struct Budget {
  double kinetic_energy = 0, model_energy = 0;
  double viscous_dissipation = 0, eddy_dissipation = 0, csm_dissipation = 0, model_dissipation = 0;
  double numerical_dissipation = 0, graddiv_dissipation = 0;
  double power_input = 0, boundary_power = 0, budget_residual = 0, chi = 0;
  double enstrophy = 0, cfl = 0;
  double backscatter_fraction = 0;  ///< the share of the domain where the local model dissipation is negative
};

}  // namespace csm::flow
