// A pendulum, x' = v and v' = -sin x, by DLN with steps that alternate between short and long.
#include <csm/dln/integrator.h>

#include <cstdio>

struct Pendulum {
  using Vector = std::array<double, 2>;

  // Solves sigma (y - old) = f(y) by fixed-point iteration.
  static bool solve(const csm::dln::Stage<Vector>& stage, Vector& y) {
    y = stage.predicted;
    for (int i = 0; i < 50; ++i) {
      const Vector last = y;
      y = {stage.old[0] + y[1] / stage.sigma, stage.old[1] - std::sin(y[0]) / stage.sigma};
      if (std::hypot(y[0] - last[0], y[1] - last[1]) < 1e-14) return true;
    }
    return false;
  }
};

int main() {
  Pendulum pendulum;
  csm::dln::Integrator<Pendulum> integrator(pendulum, 2.0 / 3, {1, 0});
  for (int n = 0; n < 1000; ++n) {
    if (!integrator.attempt(n % 2 == 0 ? 0.004 : 0.016)) return 1;
    integrator.accept();
  }
  const auto [x, v] = integrator.current();
  std::printf("t = %g, x = %.6f, energy = %.6f\n", integrator.time(), x, v * v / 2 - std::cos(x));
}
