// Velocities as Fourier series on the box around the domain, by FFTW.
#pragma once

#include <functional>

#include "csm/fem/space.h"

namespace csm::flow {

/// The width of a shell of wavenumbers: 2 pi over the box's longest side. Shell m holds the modes nearest to
/// m widths.
double shell_width(const fem::Space& space);

/// E(k) for each shell, whose sum times the width is the kinetic energy of a unit volume. The domain must
/// fill its box. Collective; only the root gets the result.
std::vector<double> energy_spectrum(const fem::Space& space, const fem::Vector& velocity);

/// A divergence-free velocity with random phases, whose shells hold that spectrum up to the cut-off of the
/// nodes. Over `development_time` its phases first take on the correlations that pass energy to small scales.
/// Collective; the root alone holds the series.
fem::Vector random_velocity(const fem::Space& space, const std::function<double(double)>& spectrum, int seed,
                            double development_time);

}  // namespace csm::flow
