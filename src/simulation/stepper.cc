#include "csm/simulation/stepper.h"

#include "csm/simulation/changing_data.h"

namespace csm::simulation {
namespace {

constexpr double chi_growth = 8;  // when the step doubles, chi seldom grows by more
constexpr double rough_reduction = 0.03, clear_excess = 1.2;
constexpr int most_rough_solves = 2;
// Of 200 rough solves on the offset cylinders, all but one had an error under twice its estimate.
constexpr double error_safety = 3;
// A smooth error hardly shows in the residual's norm, but it does in the energy budget.
constexpr double most_budget_residual = 0.02;

/// The least chi that a full solve should give. The numerical dissipation is the square of a small difference
/// of the levels, so a small error of the velocity can be most of it. `rougher` is the chi of the solve
/// before, if there was one; what has changed since may change again.
double least_chi(const Step& step, const dln::Coefficients& weights, std::optional<double> rougher) {
  const flow::Budget& budget = step.budget;
  if (std::abs(budget.budget_residual) > most_budget_residual) return 0;
  const double error = step.trial.inexactness * std::sqrt(2 * budget.kinetic_energy) *
                       std::abs(weights.lambda[2] / weights.beta[2]);
  const double share =
      std::max(error_safety * error / std::sqrt(budget.numerical_dissipation * weights.average_step),
               std::sqrt(rougher.value_or(0) / budget.chi) - 1);
  return share < 1 ? budget.chi * (1 - share) * (1 - share) : 0;
}

}  // namespace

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

bool Stepper::finished() const {
  const input::TimeSettings& time = problem_.settings.time;
  return time.steady ? steady_.settled() : integrator_.time() >= time.end_time * (1 - 1e-15);
}

/// A trial step with the scheme in force, and its budget.
Stepper::Failure Stepper::solve(Step& step) {
  const input::TimeSettings& time = problem_.settings.time;
  if (!(time.steady ? integrator_.attempt(dln::Coefficients::backward_euler(step.size))
                    : integrator_.attempt(step.size)))
    return system_.failure();
  step.implicit = system_.implicit();
  step.trial = system_.trial();
  step.nonlinear_iterations += step.trial.nonlinear_iterations;
  step.budget =
      flow::measure_budget(problem_.model, {integrator_, step.implicit}, step.trial,
                           time.steady ? 1 : time.theta, {system_.noise_share(), range_.fastest_stream()});
  if (!std::isfinite(step.budget.model_energy + step.budget.model_dissipation + step.budget.budget_residual))
    return "the energy is no longer finite";
  return std::nullopt;
}

Stepper::Failure Stepper::solve_in_time(Step& step) {
  const input::TimeSettings& time = problem_.settings.time;
  if (time.scheme != input::Scheme::automatic) return solve(step);
  system_.use_newton(switch_.wants_newton());
  Failure failure = solve(step);
  if (!system_.implicit() && !failure && SchemeSwitch::matters(step.budget)) {
    switch_.trigger();
    system_.use_newton(true);
    system_.go_on();
    failure = solve(step);
  }
  if (!failure || !system_.implicit() || time.control.adaptive()) return failure;
  // The step is too long for Newton's method and cannot be cut. The run goes on, and has a finding.
  system_.use_newton(false);
  return solve(step);
}

/// The minimum dissipation controller throws many trials away, and a rough solve shows most of them. If this
/// is none, the full solve goes on from there.
bool Stepper::clearly_too_long(Step& step) {
  const input::Settings& settings = problem_.settings;
  const dln::ControlSettings& control = settings.time.control;
  if (control.rule != dln::Rule::minimum_dissipation || !control.repeat_steps ||
      controller_.at_minimum(step.size) || settings.flow.bulk_velocity ||
      chi_growth * last_chi_ < control.tolerance)
    return false;
  const bool automatic = settings.time.scheme == input::Scheme::automatic;
  if (automatic) system_.use_newton(switch_.wants_newton());
  const double too_high = clear_excess * control.tolerance;
  std::optional<double> rougher;
  for (int round = 0; round < most_rough_solves; ++round) {
    system_.solve_roughly(rough_reduction);
    if (solve(step)) return false;
    const bool scheme_stands = !automatic || step.implicit || !SchemeSwitch::matters(step.budget);
    if (scheme_stands && least_chi(step, integrator_.coefficients(), rougher) > too_high) return true;
    rougher = step.budget.chi;
    if (!step.implicit) step.nonlinear_iterations -= step.trial.nonlinear_iterations;  // one solve in parts
    system_.go_on();
    if (!scheme_stands || step.budget.chi <= too_high) break;
  }
  return false;
}

Stepper::Failure Stepper::attempt(Step& step, dln::Outcome& outcome) {
  const input::TimeSettings& time = problem_.settings.time;
  if (!clearly_too_long(step))
    if (Failure failure = solve_in_time(step)) return failure;
  last_chi_ = step.budget.chi;
  outcome = {step.size, step.budget.chi, std::nullopt};
  if (time.control.rule != dln::Rule::local_error) return std::nullopt;
  const auto size = [&](const fem::Vector& error) { return problem_.space.typical_size(error); };
  if (const std::optional<double> error = integrator_.estimate_local_error(size)) {
    if (!std::isfinite(*error)) return "the local error could not be estimated: " + system_.failure();
    const double range = range_.with(step.budget.scales);
    outcome.local_error = step.local_error = range > 0 && !step.trial.at_rest ? *error / range : 0;
    ++totals_.linear_solves;
  }
  return std::nullopt;
}

void Stepper::step_in_time(Step& step) {
  const double end_time = problem_.settings.time.end_time;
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
}

std::string Stepper::why_not_steady(const Failure& failure) const {
  const std::optional<double> data_change =
      next_change_of_data(problem_, integrator_.time(), steady_.tolerance());
  const std::string cause =
      data_change
          ? text("the forces or the boundary values still change, as at t = ", *data_change)
          : text("step ", integrator_.steps(), " still changed the flow by ", steady_.change(),
                 " of its size", failure ? ", and then " + *failure : "", ". The flow is probably unsteady");
  return text("no steady state was found: ", cause, ". ",
              problem_.settings.cure("Time/Controller", "constant"));
}

void Stepper::step_toward_steady_state(Step& step) {
  system_.use_newton(problem_.settings.time.scheme != input::Scheme::linearly_implicit);
  for (Failure failure;; ++step.repeats) {
    if (steady_.exhausted()) throw StepFailure(why_not_steady(failure));
    step.size = steady_.step();
    failure = solve(step);
    if (!failure) break;
    steady_.cut();
  }
  step.end = step.start + step.size;
  judge_steadiness(step);
}

void Stepper::judge_steadiness(Step& step) {
  const fem::Space& space = problem_.space;
  flow::Scales& scales = step.budget.scales;
  fem::Vector difference = integrator_.next();
  fem::add_multiple(difference, -1, integrator_.current());
  // The solver's error is relative to the stream too.
  const double change =
      std::max(space.typical_size(difference) - steady_.tolerance() * norm(scales.stream), 0.0);
  // A flow that dies away never changes by a small share of what is left of it, and what is left is no flow.
  const double least_speed = SpeedRange::least_share * range_.with(scales),
               speed = std::max(scales.speed, least_speed);
  scales.uniform = scales.uniform || scales.speed < SpeedRange::least_share * least_speed;
  // No change is slower than one that friction carries across the domain; without friction, the flow has to.
  // Data may change at any time up to the end.
  const double width = space.gyration_radius, viscosity = problem_.model.viscosity;
  const double crossing = step.trial.at_rest ? 0 : width / (viscosity > 0 ? viscosity / width : speed);
  const input::Settings& settings = problem_.settings;
  steady_.accept(step.trial.at_rest ? 0 : change / speed,
                 std::max(crossing, settings.data_depend_on_time() ? settings.time.end_time : 0));
  if (steady_.settled() && next_change_of_data(problem_, step.end, steady_.tolerance())) steady_.go_on();
}

Step Stepper::take_step() {
  const bool steady = problem_.settings.time.steady;
  const long iterations_before = system_.corrector().solver().iterations();
  Step step;
  step.number = integrator_.steps() + 1;
  step.start = integrator_.time();
  steady ? step_toward_steady_state(step) : step_in_time(step);
  step.linear_iterations = system_.corrector().solver().iterations() - iterations_before;
  advance(step);
  if (steady && finished()) stability_ = system_.test_stability(step.budget);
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
  switch_.accept();
  integrator_.accept();
  if (step.end == problem_.settings.time.end_time) integrator_.snap_time(step.end);
  totals_.repeats += step.repeats;
  totals_.linear_solves += step.nonlinear_iterations;
  totals_.linear_iterations += step.linear_iterations;
  range_.add(step.budget.scales);
  totals_.largest_residual = std::max(totals_.largest_residual, std::abs(step.budget.budget_residual));
}

void Stepper::serialize(Archive& archive) {
  integrator_.serialize(archive);
  controller_.serialize(archive);
  system_.serialize(archive);
  switch_.serialize(archive);
  if (problem_.settings.time.steady) {
    steady_.serialize(archive);
    stability_.serialize(archive);
    // A state that was stored without a verdict gets one after another step.
    if (!archive.holds("stability")) steady_.go_on();
  }
  archive.number("repeated_steps", totals_.repeats);
  archive.number("tolerance_violations", totals_.violations);
  archive.number("linear_solves", totals_.linear_solves);
  archive.number("linear_iterations", totals_.linear_iterations);
  if (archive.restoring) range_ = SpeedRange(problem_.space.mean(integrator_.current()));
  range_.serialize(archive);
  archive.number("largest_residual", totals_.largest_residual);
}

}  // namespace csm::simulation
