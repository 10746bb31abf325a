// The coefficients of the corrected Smagorinsky model on a mesh, and one discrete problem made from them.
#pragma once

#include <vector>

#include "csm/cases/case.h"
#include "csm/fem/boundary.h"

namespace csm::flow {

using fem::Lanes;
using fem::Vector;

struct Model {
  Model(const fem::Space& space, const fem::Boundary& boundary, const input::ModelSettings& settings);

  cases::LocalModel local(int batch, int lane) const {
    return {viscosity, dispersion[batch][lane], eddy[batch][lane]};
  }

  const fem::Space& space;
  const fem::Boundary& boundary;
  double viscosity, grad_div;
  double filter_width;            ///< the smallest, where it is local
  double least_dispersion = 0;    ///< c for that width
  std::vector<Lanes> dispersion;  ///< c = Cs^4 delta^2 / mu^2, for each batch of cells
  std::vector<Lanes> eddy;        ///< (Cs delta)^2
};

/// sigma (w, v) + ((viscosity + sigma c + (Cs delta)^2 |grad e|) grad w, grad v) + b(e, w, v)
///   + grad_div (div w, div v) - (q, div v) = load(v),   (div w, p) = 0.
struct Equation {
  double sigma = 0, viscosity = 0, grad_div = 0;
  /// e. Without it there is no convection and no closure: a Stokes problem or a projection.
  const Vector* convecting = nullptr;
  /// e is the unknown itself.
  bool implicit = false;
};

}  // namespace csm::flow
