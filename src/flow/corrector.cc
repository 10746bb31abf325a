#include "csm/flow/corrector.h"

#include <bit>
#include <cstdint>

#include "csm/fem/scalar_field.h"
#include "csm/flow/buoyancy.h"
#include "csm/flow/linear_response.h"
#include "csm/flow/windkessels.h"
#include "csm/support/dot.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

constexpr int most_refinements = 200;  // of a linear equation; each is a whole Krylov cycle
constexpr int most_cycles = 50;        // for one Newton correction under buoyancy
constexpr int most_halvings = 10;
constexpr int most_halvings_of_a_drag = 40;   // at rest a quadratic one is flat, however stiff it is
constexpr double sufficient_decrease = 1e-4;  // Armijo's usual constant
constexpr double rounding_margin = 100;  // a residual sums many terms, and the last bit of each is in doubt

/// The terms that are not linear are linearised about this state.
Equation about(const Vector& state, Equation equation) {
  if (equation.implicit) equation.convecting = &state;
  if (equation.dragged != nullptr) equation.dragged = &state;
  return equation;
}

}  // namespace

Corrector::Corrector(const Model& model, Jacobian& jacobian, linear::Solver& solver,
                     int most_newton_iterations)
    : model_(model),
      space_(model.space),
      jacobian_(jacobian),
      solver_(solver),
      most_newton_iterations_(most_newton_iterations),
      correction_(space_.size()),
      imbalance_(space_.size()) {}

Solution Corrector::solve(Task task, Vector& state) {
  const PhaseTimer timer("vector_updates");
  const bool newton = is_nonlinear(task);
  task.equation = about(state, task.equation);
  if (!task.equation.implicit && task.equation.convecting != nullptr) {
    tabulate_eddy_viscosity(model_, *task.equation.convecting, eddy_viscosity_);
    task.equation.eddy_viscosity = &eddy_viscosity_;
  }
  follow(task, state);
  linearise(task.equation);
  measure_anew(task, state);
  if (const std::optional<Vector> change = solver_.settle_outlets(residual_.rows)) {
    add_multiple(state, 1, *change);
    follow(task, state);
    evaluate(task, state);
  }
  std::vector<double> errors;
  refusal_.clear();
  const auto end = [&](std::string failure = "", bool solver_failed = false) {
    if (!failure.empty() && !refusal_.empty()) failure += ", and had met this fault: " + refusal_;
    return Solution{std::move(failure),
                    errors,
                    std::max(task.rule.aimed_error(now_), now_.error),
                    boundary_power_,
                    solver_failed,
                    task.equation.carried != nullptr && now_.velocity <= rounding_margin * now_.rounding};
  };
  const auto solver_failure = [&] {
    return end(text("the linear solver stalled at a relative error of ", errors.back(), ": ",
                    solver_.last_attempt()),
               true);
  };
  const int most = newton ? most_newton_iterations_ : most_refinements;
  for (double before = HUGE_VAL;;) {
    errors.push_back(now_.error > 0 ? now_.error / std::max(now_.velocity, now_.error) : 0);
    if (!std::isfinite(now_.error + now_.rounding)) return end("the solution is no longer finite");
    const bool stalled = now_.error > before / 2, exhausted = std::ssize(errors) > most;
    if (task.rule.finished(now_) || ((stalled || exhausted) && good_enough(task, state))) return end();
    if (exhausted && (!newton || solver_.fell_short())) return solver_failure();
    if (exhausted)
      return end(
          text("Newton's method left a relative error of ", errors.back(), " after ", most, " corrections"));
    if (newton && errors.size() > 1) linearise(task.equation);
    // Such a drag may grow a million times within one solve, and the norm must know.
    if (has_nonlinear_drag(task) && errors.size() > 1) measure_anew(task, state);
    before = now_.error;
    for (;;) {
      const bool found = find_correction(task, state);
      if (found && search_line(task, state)) break;
      if (good_enough(task, state)) return end();
      if (found && newton && correction_is_sound())
        return end(text("Newton's method could not lower the relative error below ", errors.back()));
      if (!found || !solver_.escalate()) return solver_failure();
    }
  }
}

std::optional<Matrix> Corrector::mean_stiffness(const Equation& equation, const Vector& state) {
  constexpr double tolerance = 1e-5;
  try {
    return LinearResponse(model_, jacobian_, solver_, about(state, equation), true, tolerance)
        .mean_stiffness();
  } catch (const LinearResponse::SolverFailure&) {
    return std::nullopt;
  }
}

/// For a solve that gains no more. The estimate of rounding knows only some of the terms, so here it is
/// measured, by what the last bit of each unknown does to the residual. In an outlet's rate, which is a
/// single sum, those bits may cancel by chance.
bool Corrector::good_enough(const Task& task, const Vector& state) const {
  if (task.rule.met(now_)) return true;
  Vector nudged = state, imbalance(state.size());
  for (double& value : nudged) value = std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) ^ 1U);
  linear::Residual noise;
  find_residual(task, nudged, imbalance, noise.rows);
  add_multiple(noise.rows, -1, residual_.rows);
  solver_.norm().measure(noise);
  const double outlets =
      solver_.norm().effect(rounding_of_impedances(model_, task.equation.impedances, state));
  return now_.error <= rounding_margin * std::max({now_.rounding, noise.error, outlets});
}

void Corrector::measure_anew(const Task& task, const Vector& state) {
  solver_.norm().renew();
  load_effect_ = solver_.norm().effect(task.load);
  now_ = {.rounding = scalar_rounding(task)};
  evaluate(task, state);
}

/// To rounding, or the field's own error would hide the flow's from the line search.
void Corrector::follow(const Task& task, const Vector& state) const {
  if (task.equation.carried != nullptr)
    task.equation.carried->follow(task.equation, state, {.to_rounding = true});
}

/// The error that the rounding of a carried field leaves in the flow.
double Corrector::scalar_rounding(const Task& task) const {
  if (task.equation.carried == nullptr) return 0;
  const Vector& s = model_.scalar.now;
  return solver_.norm().effect(
      buoyancy_load(model_, task.equation.time, fem::shifted(s, task.equation.carried->rounding()), s));
}

void Corrector::linearise(const Equation& equation) {
  jacobian_.linearise(equation);
  solver_.begin();
}

OperatorPower Corrector::find_residual(const Task& task, const Vector& state, Vector& imbalance,
                                       Vector& rows) const {
  std::fill(std::ranges::copy(task.load, imbalance.begin()).out, imbalance.end(), 0);
  const OperatorPower power = subtract_operator(model_, task.equation, state, imbalance);
  rows = imbalance;
  model_.boundary.project(rows);
  jacobian_.scale_continuity(rows);
  return power;
}

void Corrector::evaluate(const Task& task, const Vector& state) {
  Vector& rows = residual_.rows;
  OperatorPower power = find_residual(task, state, imbalance_, rows);
  linear::ErrorNorm& norm = solver_.norm();
  norm.measure(residual_);

  const int velocities = space_.dim * space_.mesh.nodes.owned, first_pressure = space_.velocity_size();
  double work =
      dot(rows.data(), state.data(), velocities) -
      dot(rows.data() + first_pressure, state.data() + first_pressure, space_.mesh.pressures.owned) /
          jacobian_.scales().continuity;
  double input = dot(task.force.data(), state.data(), velocities) + power.input,
         dissipation = power.dissipation;
  boundary_power_ = reaction_power(state) - power.outflow;
  parallel::sum_each(work, input, dissipation, boundary_power_, power.drag, power.outlets);
  const auto [velocity, news] = norm.sizes(state, task.predicted);
  now_ = {.error = residual_.error,
          // Where the answer is zero, the guess must set the level.
          .rounding = std::max(now_.rounding, norm.rounding(velocity, load_effect_)),
          .velocity = velocity,
          .news = news,
          .work = work,
          // The dissipation is three terms of the budget, and what is left of it changes the energy.
          .power = std::max({std::abs(input), dissipation / 3, std::abs(boundary_power_),
                             std::abs(power.drag), power.outlets, dissipation - input - boundary_power_})};
}

/// The work of the constraints on this rank's nodes.
double Corrector::reaction_power(const Vector& state) const {
  double power = 0;
  for (const fem::ConstrainedNode& constraint : model_.boundary.nodes())
    for (int c = 0; c < space_.dim && constraint.node < space_.mesh.nodes.owned; ++c) {
      const int i = space_.dim * constraint.node + c;
      power += (residual_.rows[i] - imbalance_[i]) * state[i];
    }
  return power;
}

bool Corrector::find_correction(const Task& task, const Vector& state) {
  constexpr double margin = 0.9;  // so that a second correction is seldom needed
  // A forcing term in proportion to the error keeps Newton's method quadratic, and asks for no more. What it
  // leaves must be small beside the velocity too, or the next Jacobian is that of another flow.
  const double forcing = std::min(0.01, 0.1 * now_.error / now_.velocity);
  const double enough = is_nonlinear(task) ? forcing * std::min(now_.error, now_.velocity) : 0;
  const linear::Goal goal{.error = margin * task.rule.aimed_error(now_),
                          .least_error = std::max(now_.rounding / 2, enough),
                          .state = &state,
                          .work = margin * task.rule.allowed_work(now_),
                          .at_start = task.rule.to_rounding};
  if (!run_cycle(residual_, correction_, goal)) return false;
  // In a long step, the error of half a correction would carry the scalar far from any answer.
  for (int cycles = 1; task.equation.carried != nullptr && !solver_.reached() && cycles < most_cycles;
       ++cycles) {
    Vector more(correction_.size());
    if (!run_cycle(left_by_correction(), more, goal)) return false;
    add_multiple(correction_, 1, more);
  }
  return true;
}

bool Corrector::run_cycle(const linear::Residual& residual, Vector& correction, const linear::Goal& goal) {
  if (!solver_.correct(residual, correction, goal)) return false;
  model_.boundary.project(correction);
  space_.update_ghosts(correction);
  if (model_.boundary.enclosed()) space_.remove_mean_pressure(correction);
  return true;
}

/// Of the linearised equation, in double precision.
linear::Residual Corrector::left_by_correction() {
  linear::Residual left{imbalance_};
  jacobian_.subtract_product(correction_, left.rows);
  model_.boundary.project(left.rows);
  jacobian_.scale_continuity(left.rows);
  solver_.norm().measure(left);
  return left;
}

/// Whether it solves the linearised equation. Then no other solver would do better.
bool Corrector::correction_is_sound() {
  constexpr double share_left = 0.1;
  return left_by_correction().error <= share_left * now_.error;
}

/// Adds the correction or, in Newton's method, the longest half, quarter and so on that lowers the error.
/// If none does, the state stays.
bool Corrector::search_line(const Task& task, Vector& state) {
  const Measures before = now_;
  saved_.resize(state.size());
  state.swap(saved_);
  const int most = has_nonlinear_drag(task) ? most_halvings_of_a_drag
                   : is_nonlinear(task)     ? most_halvings
                                            : 0;
  for (int halvings = 0; halvings <= most; ++halvings) {
    const double length = std::ldexp(1, -halvings);
    for (std::size_t i = 0; i < saved_.size(); ++i) state[i] = saved_[i] + length * correction_[i];
    try {
      follow(task, state);
      evaluate(task, state);
      if (now_.error < (1 - sufficient_decrease * length) * before.error) return true;
    } catch (const InputError& error) {  // the drag has no value at a velocity that may be far off
      refusal_ = error.what();
    }
    now_ = before;
  }
  state.swap(saved_);
  follow(task, state);
  evaluate(task, state);
  return false;
}

}  // namespace csm::flow
