#include "csm/flow/stability.h"

#include "csm/flow/residual.h"
#include "csm/linear/solver.h"
#include "csm/support/random.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

constexpr int steps_a_crossing = 30, most_crossings = 8;
constexpr int smoothing_steps = 3;  // of backward Euler, since the midpoint rule would never damp the noise
constexpr double reduction = 1e-4;  // of each solve: well below the growth in one step that is to be seen
// A disturbance that only grows while it is carried along has left after three crossings.
constexpr int lasting_crossings = 3;
constexpr double least_growth = 1.2;  // in each of them
constexpr double died_out = 1e-4;     // of its largest size

}  // namespace

double disturbance_growth_rate(const Model& model, Jacobian& jacobian, const input::SolverSettings& settings,
                               Equation steady, double crossing_time) {
  const PhaseTimer timer("stability");
  const fem::Space& space = model.space;
  steady.sigma = 2 * steps_a_crossing / crossing_time;
  jacobian.linearise(steady);
  linear::Solver solver(jacobian, settings);
  Vector level(space.size(), 0), middle = level, load = level;
  for (int i = 0; i < space.velocity_size(); ++i)
    level[i] = uniform_hash(space.mesh.nodes.ids[i / space.dim], i % space.dim) - 0.5;

  const auto step = [&](bool midpoint) {
    std::ranges::fill(load, 0);
    add_inertia(model, steady.sigma, true, level, load);
    model.boundary.project(load);
    solver.begin();
    if (!solver.correct(load, middle, reduction)) return false;
    model.boundary.project(middle);
    space.update_ghosts(middle);
    for (std::size_t i = 0; i < level.size(); ++i) level[i] = midpoint ? 2 * middle[i] - level[i] : middle[i];
    return true;
  };
  for (int n = 0; n < smoothing_steps; ++n)
    if (!step(false)) return NAN;

  std::vector<double> sizes{std::sqrt(space.mass_product(level, level))};
  int growing = 0;
  for (int crossing = 0; crossing < most_crossings && sizes.back() > died_out * std::ranges::max(sizes);
       ++crossing) {
    double squares = 0;
    for (int n = 0; n < steps_a_crossing; ++n) {
      if (!step(true)) return NAN;
      squares += space.mass_product(middle, middle) / steps_a_crossing;
    }
    growing = std::sqrt(squares) > least_growth * sizes.back() ? growing + 1 : 0;
    sizes.push_back(std::sqrt(squares));
  }
  return growing < lasting_crossings ? 0 : std::log(sizes.back() / sizes.end()[-2]) / crossing_time;
}

}  // namespace csm::flow
