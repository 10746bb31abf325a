// The scales of a flow, for every threshold that needs one.
#pragma once

#include "csm/support/point.h"

namespace csm::flow {

/// All but the first two are of w' = w_beta less its mean over the domain, and go by where w' is large. So a
/// uniform stream does not change them, and a far field hardly does.
struct Scales {
  Point stream{};                 ///< that mean
  double stream_dissipation = 0;  ///< its part of the numerical dissipation
  double energy = 0;              ///< |w'|^2 / 2, integrated
  double speed = 0;               ///< as fem::Space::typical_size()
  double length = 0;              ///< the edge of the cube that would hold the energy at that speed
  Point centre{};                 ///< of the energy, from the domain's centroid
  double radius = 0;              ///< the energy's root mean square distance from there
  double sheared_energy = 0;      ///< the mean of |w'|^2 / 2, weighted by |grad w|^2
  double first_change = 0, second_change = 0;  ///< the squared norms of the first two derivatives in time
  bool uniform = true;                         ///< no gradient stands out from the solver's error
  bool even_along_stream = true;               ///< w' changes neither in time nor along the stream
};

}  // namespace csm::flow
