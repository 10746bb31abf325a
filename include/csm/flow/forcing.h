// The body force and the boundaries' pressures as load vectors.
#pragma once

#include "csm/flow/model.h"

namespace csm::flow {

struct Loads {
  Vector body;      ///< (f, v)
  Vector boundary;  ///< -<p n, v>; empty where no boundary has a pressure
  Vector total;
  double pressure_level = 0;  ///< the mean of p over the boundaries that prescribe the stress
};

class Forcing {
 public:
  /// Without `for_reactions` the loads need not be right at nodes whose velocity is prescribed.
  Forcing(const Model& model, const cases::Case& flow, bool for_reactions = false);

  /// Valid until the next call. Collective; throws InputError where a value is not finite.
  const Loads& at(double time);

 private:
  template <int dim>
  void add_force(double time);
  template <int dim>
  void add_manufactured_force(double time);
  template <int dim>
  void subtract_manufactured_traction(double time);
  void integrate_pressures(double time);

  const Model& model_;
  const cases::Case& flow_;
  /// With a manufactured force, the faces on which the loads must be right.
  std::vector<fem::OpenFace> free_faces_;
  double time_ = NAN;
  Loads loads_;
};

}  // namespace csm::flow
