#include "csm/simulation/changing_data.h"

#include "csm/flow/drag.h"
#include "csm/flow/forcing.h"
#include "csm/flow/wall_model.h"
#include "csm/input/table.h"
#include "csm/support/random.h"

namespace csm::simulation {

std::optional<double> next_change_of_data(const Problem& problem, double time, double share,
                                          const fem::Vector& velocity) {
  // At uneven times, which no period can hide behind. A pulse that lasts 2% of its period slips through 6
  // times in 1000.
  constexpr int samples = 256;
  constexpr double reach = 100;
  if (!problem.settings.data_depend_on_time() || time == 0) return std::nullopt;
  const fem::Space& space = problem.space;
  flow::Forcing forcing(problem.model, problem.flow);
  const fem::Vector zero(space.velocity_size(), 0);
  const auto velocities = [&](double when) {
    fem::Vector values = zero;
    problem.boundary.impose(values, when, 1, zero);
    const auto sliding = flow::wall_velocities(problem.boundary, space.mesh, when);
    for (std::size_t f = 0; f < sliding.size(); ++f)
      problem.boundary.modelled_faces()[f].scatter(sliding[f], values);
    return values;
  };
  const auto drag = [&](double when) {
    fem::Vector values = zero;
    if (problem.model.drag) flow::subtract_drag(problem.model, when, velocity, values);
    return values;
  };
  const auto bulk = [&](double when) {
    const input::Expression& given = problem.settings.flow.bulk_velocity;
    return given.empty() ? Point{} : given({}, when);
  };
  const auto differ = [&](fem::Vector later, const fem::Vector& now, double rounding) {
    fem::add_multiple(later, -1, now);
    return std::sqrt(space.velocity_dot(later, later)) >
           share * std::sqrt(space.velocity_dot(now, now)) + rounding;
  };
  const fem::Vector load = forcing.at(time).driving, boundary_values = velocities(time),
                    drag_now = drag(time);
  for (int sample = 0; sample < samples; ++sample) {
    const double later = time * std::pow(reach, (sample + uniform_hash(sample)) / samples);
    try {
      const flow::Loads& loads = forcing.at(later);
      if (differ(loads.driving, load, loads.rounding()) || differ(velocities(later), boundary_values, 0) ||
          differ(drag(later), drag_now, 0) || norm(bulk(later) - bulk(time)) > share * norm(bulk(time)))
        return later;
    } catch (const InputError& error) {
      if (std::string_view(error.what()).find(input::beyond_table) != std::string_view::npos)
        throw InputError(
            text("a steady search looks far beyond End time, so let a table that ends at T keep its "
                 "last value, as in w(min(t, T)). ",
                 error.what()));
      break;  // a ramp such as exp(t) / (1 + exp(t)) overflows long after it has settled
    }
  }
  return std::nullopt;
}

}  // namespace csm::simulation
