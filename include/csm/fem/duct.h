// Laminar flow along a long straight duct, whose cross-section is an inlet.
#pragma once

#include <memory>

#include "csm/fem/boundary.h"

namespace csm::fem {

/// Solves sigma u - viscosity Laplace(u) = f within the surface, with u = 0 where another condition holds the
/// node. Speeds are given for each local node. Every call is collective.
class Duct {
 public:
  Duct(const Space& space, const Boundary& boundary, int condition);
  Duct(Duct&& other) noexcept;
  ~Duct();

  /// For a uniform f, at any scale. Where nothing brakes the flow, it is uniform.
  Vector answer_to_push(double sigma, double viscosity) const;
  /// For f = sigma old. Where nothing brakes the flow it is zero, so that only a push is left.
  Vector coast(double sigma, double viscosity, const Vector& old) const;

 private:
  struct Section;
  std::unique_ptr<Section> section_;  ///< null if nothing brakes the flow
  const mesh::LocalMesh& mesh_;
};

}  // namespace csm::fem
