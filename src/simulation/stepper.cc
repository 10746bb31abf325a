#include "csm/simulation/stepper.h"

namespace csm::simulation {

Stepper::Stepper(const Problem& problem, double time, fem::Vector given)
    : problem_(problem),
      system_(problem.model, problem.flow, problem.settings),
      integrator_(system_, problem.settings.time.theta, system_.initial_velocity(time, std::move(given)),
                  time),
      controller_(problem.settings.time.control) {}

Stepper::Stepper(const Problem& problem, Archive& archive)
    : problem_(problem),
      system_(problem.model, problem.flow, problem.settings),
      integrator_(system_, problem.settings.time.theta, fem::Vector(problem.space.velocity_size())),
      controller_(problem.settings.time.control) {
  serialize(archive);
}

std::optional<std::string> Stepper::attempt(Step& step, dln::Outcome& outcome) {
  const input::TimeSettings& time = problem_.settings.time;
  if (!integrator_.attempt(step.size)) return system_.corrector().failure();
  step.nonlinear_iterations += system_.trial().nonlinear_iterations;
  step.budget =
      flow::measure_budget(problem_.model, {integrator_, system_.implicit()}, system_.trial(), time.theta);
  if (!std::isfinite(step.budget.model_energy + step.budget.model_dissipation + step.budget.budget_residual))
    return "the energy is no longer finite";
  outcome = {step.size, step.budget.chi, std::nullopt};
  if (time.control.rule != dln::Rule::local_error) return std::nullopt;
  if (const std::optional<double> error = integrator_.estimate_local_error()) {
    if (!std::isfinite(*error)) return "the local error could not be estimated";
    const double largest_norm = std::sqrt(2 * std::max(totals_.largest_energy, step.budget.kinetic_energy));
    outcome.local_error = step.local_error = largest_norm > 0 ? *error / largest_norm : 0;
    ++totals_.linear_solves;
  }
  return std::nullopt;
}

Step Stepper::take_step() {
  const double end_time = problem_.settings.time.end_time;
  const long iterations_before = system_.corrector().solver().iterations();
  Step step;
  step.number = integrator_.steps() + 1;
  step.start = integrator_.time();
  for (;; ++step.repeats) {
    step.size = controller_.propose(end_time - step.start);
    dln::Outcome outcome;
    if (const std::optional<std::string> cause = attempt(step, outcome)) {
      if (controller_.cut(step.size)) continue;
      throw StepFailure(text("step ", step.number, " of size ", step.size, " from t = ", step.start,
                             " failed: ", *cause, ". Try a shorter ",
                             problem_.settings.time.control.adaptive() ? "Time/Minimum step" : "Time/Step"));
    }
    const dln::Decision decision = controller_.judge(outcome);
    totals_.violations += decision.violation ? 1 : 0;
    if (decision.advance) break;
  }
  step.end = step.size == end_time - step.start ? end_time : step.start + step.size;
  step.linear_iterations = system_.corrector().solver().iterations() - iterations_before;
  advance(step);
  return step;
}

flow::Levels Stepper::levels() const {
  if (integrator_.steps() == 0) return flow::Levels(integrator_.current());
  flow::Levels levels(integrator_, system_.implicit());
  levels.fields = {&integrator_.oldest(), &integrator_.previous(), &integrator_.current()};
  return levels;
}

void Stepper::advance(const Step& step) {
  system_.accept();
  integrator_.accept();
  if (step.end == problem_.settings.time.end_time) integrator_.snap_time(step.end);
  totals_.repeats += step.repeats;
  totals_.linear_solves += step.nonlinear_iterations;
  totals_.linear_iterations += step.linear_iterations;
  totals_.largest_energy = std::max(totals_.largest_energy, step.budget.kinetic_energy);
  totals_.largest_residual = std::max(totals_.largest_residual, std::abs(step.budget.budget_residual));
}

void Stepper::serialize(Archive& archive) {
  integrator_.serialize(archive);
  controller_.serialize(archive);
  system_.serialize(archive);
  archive.number("repeated_steps", totals_.repeats);
  archive.number("tolerance_violations", totals_.violations);
  archive.number("linear_solves", totals_.linear_solves);
  archive.number("linear_iterations", totals_.linear_iterations);
  archive.number("largest_energy", totals_.largest_energy);
  archive.number("largest_residual", totals_.largest_residual);
}

}  // namespace csm::simulation
