// The pressure that would hold the fluid at rest as nearly as a level and a uniform slope can.
#pragma once

#include "csm/flow/model.h"

namespace csm::flow {

/// Gravity and the level of the pressure can exceed the forces that move a fluid a million times. Taken out
/// of the load before the solve, they set none of its scales. That only changes the pressure's unknown.
///
/// An outlet's pressure is known only in part, so it has no say but for a level that nothing else sets.
class RestingPressure {
 public:
  explicit RestingPressure(const Model& model) : model_(model) {}

  /// Subtracts the pressure's part from `load`, by least squares in the free directions, and returns the
  /// pressure. In a closed domain its mean is zero. Collective.
  Vector take_from(Vector& load);

 private:
  /// A pressure, and the load that it balances. The free parts of the loads are orthonormal.
  struct Mode {
    Vector pressure, load;
    bool on_outlets = false;  ///< whether their nodes count in its fit
  };

  void find_modes();
  Vector load_of(const Vector& pressure) const;
  void add_level();
  void add_mode(Mode mode);
  Vector subtract_modes(Vector& load) const;
  double free_product(Vector a, const Vector& b, bool on_outlets) const;

  const Model& model_;
  std::vector<Mode> modes_;  ///< found at the first load that is not zero
};

}  // namespace csm::flow
