#include "csm/simulation/doubtful_defaults.h"

#include "csm/flow/forcing.h"

namespace csm::simulation {

std::vector<std::string> doubtful_defaults(const Problem& problem, double start_time) {
  const input::Settings& settings = problem.settings;
  std::vector<std::string> warnings;
  if (problem.flow.other_boundaries_are_walls)
    return warnings;  // a built-in case has the units of its defaults
  // `measure` is a pure number that should lie between the two bounds.
  const auto check = [&](const std::string& path, double measure, double low, double high,
                         const std::string& unit) {
    if (settings.entry(path).is_default && !(measure >= low && measure <= high))
      warnings.push_back(text(settings.where(path), ": the default, ", settings.entry(path).value, ", is ",
                              measure, " ", unit,
                              ", which is far out of scale; set it in this flow's own units"));
  };
  const double viscosity = settings.model.viscosity, duration = settings.time.end_time - start_time;
  const dln::ControlSettings& control = settings.time.control;

  if (settings.initial.type == input::InitialType::stokes && viscosity > 0 && !problem.model.resisted()) {
    flow::Forcing forcing(problem.model, problem.flow);
    const bool driven = forcing.at(start_time).drives();
    // Less than the fluid's gives a start faster than the flow can ever be; far more, one that is all but at
    // rest.
    if (driven || settings.model.grad_div.value_or(0) > 0)
      check("Initial condition/Stokes viscosity", settings.initial.stokes_viscosity / viscosity, 0.5, 2e4,
            "times Model/Viscosity");
  }
  if (settings.time.steady) return warnings;

  const std::string of_the_run = "of the time to be simulated";
  if (control.rule != dln::Rule::sequence)
    check("Time/Step", control.first_step / duration, control.adaptive() ? 0 : 1e-6, 0.5, of_the_run);
  check("Time/End time", settings.time.end_time / control.first_step, 2, 1e7, "times Time/Step");
  check("Output/Field interval", settings.output.field_interval / duration, 1e-4, 100, of_the_run);
  if (control.adaptive()) {
    check("Time/Minimum step", control.minimum_step / duration, 1e-9, 0.01, of_the_run);
    check("Time/Maximum step", control.maximum_step / duration, 1e-5, HUGE_VAL, of_the_run);
  }
  if (control.rule == dln::Rule::local_error)  // it bounds an error per unit time
    check("Time/Tolerance", control.tolerance * duration, 1e-6, 10,
          "times the flow as the error allowed over the whole run");
  return warnings;
}

}  // namespace csm::simulation
