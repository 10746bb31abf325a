// The eigenvalue of largest real part, by Anasazi's Krylov-Schur method on a shifted and inverted operator.
#pragma once

#include <complex>
#include <functional>
#include <optional>
#include <span>

namespace csm::linear {

/// y = (I - A)^-1 x, on this rank's entries. It must be exact to about 1e-6.
using Resolvent = std::function<void(std::span<const double> x, std::span<double> y)>;

/// A real part above this stands out from the errors of the resolvent.
constexpr double least_growth = 1e-5;

struct Eigenvalue {
  std::complex<double> value;  ///< of a pair, the upper one
  /// False if the rightmost has not. The value is then one that has converged close by, or else an estimate.
  bool converged;
};

/// What is known of the eigenvalues beforehand.
struct Spectrum {
  int size;  ///< their number, at least 1
  /// A wake or a far field puts a dense cluster beside the imaginary axis, which no iteration resolves. The
  /// search then stops once all else is known to lie on the left.
  bool has_cluster;
};

/// Of A, whose eigenvalues of interest should be of order 1. Nothing if the iteration cannot tell on which
/// side of the imaginary axis it lies. Collective.
std::optional<Eigenvalue> rightmost_eigenvalue(const Resolvent& resolvent, std::span<const double> start,
                                               const Spectrum& spectrum);

}  // namespace csm::linear
