// Measures a residual by the error that it leaves.
#pragma once

#include "csm/linear/pressure_solver.h"

namespace csm::linear {

/// The rows of a residual, as a full vector, with what ErrorNorm::measure() has found out about them.
template <class Number>
struct Measured {
  std::vector<Number> rows;
  Vector potential{};  ///< of the continuity rows
  double error = 0;
};
using Residual = Measured<double>;

/// A velocity w has the squared size w . D w, where the diagonal D = M (sigma + |e| / h + viscosity / h^2)
/// holds the inertia, the convection and the friction at each node. A residual leaves an error of about the
/// squared size
///
///     r_w . D^-1 r_w + r_q . (sigma L^-1 + diffusion M^-1) r_q.
///
/// The second term weighs the continuity rows by the pressure that they imply. A smooth error hardly shows in
/// those rows, and yet comes back as a pressure of size sigma times itself.
///
/// A drag adds its rate to sigma in the error, cell by cell. A size has only the least rate, so that a sponge
/// does not drown the rest of the flow.
///
/// D is scaled to a sum of 1, so that a size is a mean speed. Every call that returns a size is collective.
class ErrorNorm {
 public:
  explicit ErrorNorm(System& system);

  /// Follows the system. Collective.
  void renew();

  /// Finds the potential and the error. The continuity rows have the system's scale.
  template <class Number>
  void measure(Measured<Number>& residual);
  /// Of a velocity, and of its difference from another.
  std::pair<double, double> sizes(const Vector& velocity, const Vector& other) const;
  /// Of a load, as if it were a residual.
  double effect(const Vector& load) const;
  /// About the error that double precision leaves in the residual, for a velocity of this size under a load
  /// of this effect.
  double rounding(double size, double effect) const;

  /// The inner product is unit() times the sum of two parts: that of the momentum rows with weights(), and
  /// continuity_product(). They are over this rank's rows, and in the range of single precision in any units.
  double unit() const { return unit_; }
  const std::vector<float>& weights() const { return weights_; }
  template <class Number>
  double continuity_product(const Measured<Number>& measured, const std::vector<Number>& rows) const;

  PressureSolver& pressure() { return pressure_; }

 private:
  Vector excess_drag() const;

  System& system_;
  const fem::Space& space_;
  PressureSolver pressure_;
  Vector mass_, transport_, stiffness_;  ///< M, M / h and M / h^2 at each owned node
  Scales scales_;
  double mean_ = 0;  ///< of D, before it is scaled
  double unit_ = 0;
  double cancellation_ = 0;  ///< the size of a row's terms, over D times the velocity
  std::vector<float> diagonal_,
      weights_;  ///< D over its mean and the inverse of that, for each owned velocity
};

}  // namespace csm::linear
