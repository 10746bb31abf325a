// The weight of the grad-div term that suits a flow.
#pragma once

#include "csm/fem/space.h"

namespace csm::flow {

/// A constant times the mean, over the cells, of width times speed. Each cell counts alike, so the part of
/// the domain that is resolved finely decides. It varies smoothly with the flow and has no unit of its own.
class GradDivScale {
 public:
  explicit GradDivScale(const fem::Space& space);
  /// Collective.
  double operator()(const fem::Vector& velocity) const;

 private:
  int dim_;
  std::vector<double> weights_;  ///< of the speed at each owned node
};

}  // namespace csm::flow
