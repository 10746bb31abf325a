// The body force and the boundaries' pressures as load vectors.
#pragma once

#include "csm/flow/resting_pressure.h"

namespace csm::flow {

/// The whole load is (f, v) - <p n, v>, with the pressures p that boundaries prescribe. It is the sum of what
/// the resting pressure balances, `driving` and `held`.
struct Loads {
  Vector body;  ///< (f, v)
  Vector resting_pressure;
  Vector driving, held;                     ///< in the free directions, and in the constrained ones
  double whole_size = 0, driving_size = 0;  ///< their norms in the free directions
  Point mean_force{};                       ///< of f, over the domain

  /// A force below this is the rounding error of what the resting pressure balances.
  double rounding() const { return 1e-11 * whole_size; }
  bool drives() const { return driving_size > rounding(); }
};

class Forcing {
 public:
  /// Without `for_reactions` the loads need not be right at nodes whose velocity is prescribed.
  Forcing(const Model& model, const cases::Case& flow, bool for_reactions = false);

  /// Valid until the next call. Collective; throws InputError where a value is not finite. `added` is
  /// empty, or a further pressure for each condition.
  const Loads& at(double time, const Vector& added = {});
  /// Those of that call.
  const Loads& last() const { return loads_; }

 private:
  template <int dim>
  void add_force(const input::Expression& force, double time, Vector& load) const;
  template <int dim>
  void straighten_mean_force();
  template <int dim>
  void add_manufactured_force(double time);
  template <int dim>
  void subtract_manufactured_traction(double time);
  void integrate_body_force(double time);
  void add_pressures(double time, Vector& load) const;

  const Model& model_;
  const cases::Case& flow_;
  /// With a manufactured force, the faces on which the loads must be right.
  std::vector<fem::OpenFace> free_faces_;
  RestingPressure resting_{model_};
  double time_ = NAN;
  Vector added_;
  Vector force_, pull_;  ///< the two parts of Loads::body; see cases::Case
  Loads loads_;
};

}  // namespace csm::flow
