// Keeps the impedances of outlets out of the iterations.
#pragma once

#include <functional>
#include <optional>

#include "csm/linear/error_norm.h"

namespace csm::linear {

/// The whole matrix is K + B Z B^T, where K has the outlets' pressures given and B^T w is the volume that
/// leaves through each. The last term is dense, and may be a million times the first.
///
/// A mode y is about K's answer to a unit pressure on one outlet, so that E = K Y + B is small. The modes
/// complete a vector z to z + Y c, with the pressures c that the outlets then have:
///
///     (Z^-1 - B^T Y) c = B^T z,        (K + B Z B^T) (z + Y c) = K z + E c.
///
/// That is exact for any Y. So the iterations see K and the small E, whatever Z is.
///
/// Where every opening is an outlet, what leaks through the continuity rows leaves by them, and comes back as
/// a level of Z times that leak. So one more mode, the flow from a uniform source, takes it out. Every call
/// is collective.
class OutletModes {
 public:
  /// Finds a correction for a residual of K alone, to about this error. False if it has failed.
  using Solve = std::function<bool(const Residual& residual, Vector& correction, double error)>;

  OutletModes(System& system, ErrorNorm& norm);

  /// Follows the system, and improves the modes that it has left behind.
  void renew(const Solve& solve);

  /// product += E c.
  template <class Number>
  void add_product(const Number* z, Number* product) const;
  /// z += Y c, for a correction z of this residual.
  void complete(const Vector& residual, Vector& z) const;
  /// The sum of modes that removes from a residual what pressures on the outlets can explain.
  Vector settle(const Vector& residual) const;

 private:
  struct Mode {
    Vector load, state;
    Residual residual{};  ///< -E
  };

  void find_residual(Mode& mode);
  void improve(Mode& mode, const Solve& solve);
  void make_level();
  void stop_leak(const Vector& residual, Vector& z) const;
  void add_modes(const Vector& weights, Vector& state) const;
  template <class Number>
  Vector rates(const Number* velocity) const {
    return fem::leaving_rates(system_.outlets(), space_.dim, velocity);
  }

  System& system_;
  ErrorNorm& norm_;
  const fem::Space& space_;
  std::vector<Mode> modes_;
  std::optional<Mode> source_;
  std::vector<Vector> overlaps_,
      admittances_;  ///< B^T B in the free directions, and Z^-1 - B^T Y, by columns
};

}  // namespace csm::linear
