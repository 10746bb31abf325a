// The errors against an exact solution, gathered over a run.
#pragma once

#include <map>
#include <string>

#include "csm/cases/case.h"
#include "csm/fem/boundary.h"
#include "csm/support/archive.h"

namespace csm::analysis {

class ErrorNorms {
 public:
  ErrorNorms(const fem::Space& space, const fem::Boundary& boundary, cases::ExactSolution exact);

  /// Collective; throws InputError where the exact solution is not finite.
  void tabulate(double time);
  /// Collective. `step` led to this level.
  void add(double time, double step, const fem::Vector& velocity, const fem::Vector& pressure);
  /// The L2 norms in space, at their largest (NAME_max) and as (sum of step norm^2)^(1/2) (NAME_l2).
  std::map<std::string, double> norms() const;
  void serialize(Archive& archive);

 private:
  template <int dim>
  void fill_table(double time);
  template <int dim>
  std::array<double, 3> squared_errors(double amplitude, const fem::Vector& state) const;

  const fem::Space& space_;
  bool enclosed_;
  cases::ExactSolution exact_;
  fem::Geometry geometry_;
  /// At each quadrature point: for each component its value and gradient, then the pressure.
  std::vector<fem::Lanes> table_;
  bool tabulated_ = false;
  double mean_pressure_ = 0;
  std::vector<double> largest_{0, 0, 0}, sums_{0, 0, 0};  ///< of the squared norms
};

}  // namespace csm::analysis
