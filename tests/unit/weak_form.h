// The method of docs/method.md, assembled with deal.II and no thought of speed: the oracle for the tuned
// kernels.
#pragma once

#include <map>

#include "csm/flow/energy.h"
#include "sample.h"

namespace csm::test {

/// Indexed as full vectors are. Rows of owned nodes are complete.
struct WeakForm {
  /// The left-hand side, tested with each shape function.
  fem::Vector values;
  /// Its derivative by the unknowns, with no boundary constraint.
  std::vector<std::map<int, double>> jacobian;
};

WeakForm assemble_weak_form(const Sample& sample, const flow::Equation& equation, const fem::Vector& state);

/// The terms that are integrals over the domain. Collective.
flow::Budget integrate_budget(const Sample& sample, const flow::Levels& levels);

}  // namespace csm::test
