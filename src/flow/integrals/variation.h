// The flow's own Scales, from the integrals of w' = w_beta less the stream.
#pragma once

#include "step_point.h"

namespace csm::flow::integrals {

template <class Sum>
struct Variation {
  Sum second, fourth;         ///< the powers of |w'|
  Sum spread;                 ///< |w'|^2 |x|^2
  std::array<Sum, 3> moment;  ///< |w'|^2 x
  Sum convection;             ///< |w'|^2 |grad w|^2
  Sum inertia;                ///< the square of StepPoint::change
  Sum fineness;               ///< 1 over the square of the cell's shortest edge

  template <int dim>
  void add(const StepPoint<dim>& p) {
    const Lanes square = contract(p.variation, p.variation), share = p.weight * square;
    second += share;
    fourth += share * square;
    spread += share * contract(p.x, p.x);
    for (int c = 0; c < dim; ++c) moment[c] += share * p.x[c];
    convection += share * contract(*p.gradients[0], *p.gradients[0]);
    inertia += p.weight * contract(p.change, p.change);
    fineness += p.weight * (1 / (p.shortest_edge * p.shortest_edge));
  }
};

inline Scales find_scales(const Variation<double>& sums, const Norms& norms, int dim, const Noise& noise,
                          bool at_rest) {
  constexpr double unevenness = 0.02;  // of the gradient: what an unstructured mesh may give a parallel flow
  const dln::Coefficients& step = norms.step;
  const double growth = step.step / step.previous_step, speed_squared = ratio(sums.fourth, sums.second),
               shear = norms.gradients.pairs[pair(0, 0)];
  const Point mean = norms.stream(step.beta);
  Point centre{};
  for (int c = 0; c < 3; ++c) centre[c] = ratio(sums.moment[c], sums.second);
  return {.stream = mean,
          .stream_dissipation = norms.stream.squared(step.lambda) / step.average_step,
          .energy = sums.second / 2,
          .speed = std::sqrt(speed_squared),
          .length = std::pow(ratio(sums.second, speed_squared), 1.0 / dim),
          .centre = centre,
          .radius = std::sqrt(std::max(ratio(sums.spread, sums.second) - dot(centre, centre), 0.0)),
          .sheared_energy = ratio(sums.convection, 2 * shear),
          .first_change = norms.variation(step.alpha) / std::pow(step.average_step, 2),
          .second_change = norms.variation({growth, -1 - growth, 1}) /
                           std::pow(step.step * (step.step + step.previous_step) / 2, 2),
          .uniform = at_rest ||
                     shear <= std::pow(noise.share * std::max(noise.stream, norm(mean)), 2) * sums.fineness,
          .even_along_stream = sums.inertia <= unevenness * unevenness * dot(mean, mean) * shear};
}

}  // namespace csm::flow::integrals
