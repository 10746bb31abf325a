// The pressures that outlets add to their own, from one step to the next.
#pragma once

#include "csm/dln/coefficients.h"
#include "csm/flow/model.h"
#include "csm/support/archive.h"

namespace csm::flow {

/// Each outlet adds R Q + p_c, with C p_c' = Q - p_c / R_d. In a backward Euler problem that is Z Q plus a
/// pressure that is known beforehand. Vectors have an entry for each of Boundary::outlets(), and are the same
/// on all ranks.
class WindkesselStage {
 public:
  /// With sigma = 0 the compliances are full, as in a steady flow.
  WindkesselStage(const fem::Boundary& boundary, double sigma, Vector old);

  const Vector& impedances() const { return impedances_; }
  const Vector& known_pressures() const { return known_; }
  /// p_c for these Q.
  Vector compliance_pressures(const Vector& rates) const;

 private:
  Vector impedances_, known_, gains_;
};

/// p_c is one more unknown of the DLN method. Every call is collective.
class Windkessels {
 public:
  Windkessels(const Model& model, bool steady);

  /// From Compliance pressure, or else as this steady flow would keep them.
  void start(const Vector& velocity);
  /// Poses the next solve. Before the first call it is that of a steady flow.
  void pose(const dln::Coefficients& step);
  const WindkesselStage& stage() const { return stage_; }
  /// That solve has given this state.
  void follow(const Vector& state);
  void accept();

  // Of the last solve:
  /// For each condition, WindkesselStage::known_pressures() or the whole R Q + p_c. Empty with no outlet.
  Vector known_pressures() const { return by_condition(stage_.known_pressures()); }
  Vector pressures() const { return by_condition(pressures_); }
  /// What the fluid does against each of those.
  double known_power() const;
  double power() const;
  /// The largest local error of a p_c, over its size or this pressure. It needs two earlier steps.
  double local_error(double least_pressure) const;

  /// An outlet that the archive does not know keeps its state.
  void serialize(Archive& archive);

 private:
  double curvature(std::size_t k) const;
  Vector by_condition(const Vector& values) const;

  const Model& model_;
  const std::vector<fem::Outlet>& outlets_;
  bool steady_;
  Vector previous_, current_, next_;  ///< the levels of p_c
  Vector curvatures_;                 ///< its second derivative in the last step
  double step_before_last_ = 0;
  Vector rates_, pressures_;
  dln::Coefficients step_;
  WindkesselStage stage_;
};

/// result -= Z Q <v, n> on each outlet. Returns this rank's part of it for v = w. Collective.
double subtract_impedances(const Model& model, const Vector& impedances, const Vector& state, Vector& result);
/// The load that Z makes of the rounding error in Q. Collective.
Vector rounding_of_impedances(const Model& model, const Vector& impedances, const Vector& state);

}  // namespace csm::flow
