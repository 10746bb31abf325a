// The method of docs/method.md, assembled with deal.II and no thought of speed: the oracle for the tuned
// kernels.
#pragma once

#include <vector>

#include "csm/flow/energy.h"
#include "sample.h"

namespace csm::test {

/// Indexed as full vectors are. Rows of owned nodes are complete.
struct WeakForm {
  /// The left-hand side, tested with each shape function.
  fem::Vector values;
  /// Its derivative by the unknowns in each of the given directions, with no boundary constraint.
  std::vector<fem::Vector> derivatives;
};

WeakForm assemble_weak_form(const Sample& sample, const flow::Equation& equation, const fem::Vector& state,
                            const std::vector<fem::Vector>& directions = {});

/// The terms that are integrals over the domain. Collective.
flow::Budget integrate_budget(const Sample& sample, const flow::Levels& levels);

}  // namespace csm::test
