#include "csm/flow/corrector.h"

#include "csm/flow/residual.h"
#include "csm/support/dot.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

constexpr int most_refinements = 200;  // of a linear equation; each is a whole Krylov cycle
constexpr int most_halvings = 10;
constexpr double sufficient_decrease = 1e-4;  // Armijo's usual constant
constexpr double rounding_doubt = 1000;       // the estimate of rounding may be this many times too low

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
  const bool newton = task.equation.implicit;
  if (newton) {
    task.equation.convecting = &state;
  } else if (task.equation.convecting != nullptr) {
    tabulate_eddy_viscosity(model_, *task.equation.convecting, eddy_viscosity_);
    task.equation.eddy_viscosity = &eddy_viscosity_;
  }
  linearise(task.equation);
  solver_.norm().renew();
  load_effect_ = solver_.norm().effect(task.load);
  now_ = {};
  evaluate(task, state);
  std::vector<double> errors;
  const auto end = [&](std::string failure = "") {
    return Solution{std::move(failure), errors, task.rule.allowed_error(now_), boundary_power_};
  };
  for (double before = HUGE_VAL;;) {
    errors.push_back(now_.error > 0 ? now_.error / std::max(now_.velocity, now_.error) : 0);
    if (!std::isfinite(now_.error + now_.rounding)) return end("the solution is no longer finite");
    const bool near_rounding = now_.error <= rounding_doubt * now_.rounding;
    if (task.rule.met(now_) || (near_rounding && now_.error > before / 2)) return end();
    if (const int most = newton ? most_newton_iterations_ : most_refinements; std::ssize(errors) > most)
      return end(text(newton ? "Newton's method" : "the linear solver", " left a relative error of ",
                      errors.back(), " after ", most, " corrections"));
    if (newton && errors.size() > 1) linearise(task.equation);
    before = now_.error;
    bool found = find_correction(task, state);
    while (found && !search_line(task, state) && !near_rounding)
      found = solver_.escalate() && find_correction(task, state);
    if (!found && !near_rounding)
      return end(text("no solver could lower the relative error below ", errors.back()));
  }
}

void Corrector::linearise(const Equation& equation) {
  jacobian_.linearise(equation);
  solver_.begin();
}

void Corrector::evaluate(const Task& task, const Vector& state) {
  std::fill(std::ranges::copy(task.load, imbalance_.begin()).out, imbalance_.end(), 0);
  const OperatorPower power = subtract_operator(model_, task.equation, state, imbalance_);
  Vector& rows = residual_.rows = imbalance_;
  model_.boundary.project(rows);
  jacobian_.scale_continuity(rows);
  linear::ErrorNorm& norm = solver_.norm();
  norm.measure(residual_);

  const int velocities = space_.dim * space_.mesh.nodes.owned, first_pressure = space_.velocity_size();
  double work =
      dot(rows.data(), state.data(), velocities) -
      dot(rows.data() + first_pressure, state.data() + first_pressure, space_.mesh.pressures.owned) /
          jacobian_.scales().continuity;
  double input = dot(task.force.data(), state.data(), velocities), dissipation = power.dissipation;
  boundary_power_ = reaction_power(state) - power.outflow;
  parallel::sum_each(work, input, dissipation, boundary_power_);
  const auto [velocity, change, news] = norm.sizes(state, task.old, task.predicted);
  now_ = {.error = residual_.error,
          // Where the answer is zero, the guess must set the level.
          .rounding = std::max(now_.rounding, norm.rounding(velocity, load_effect_)),
          .velocity = velocity,
          .change = change,
          .news = news,
          .work = work,
          // The dissipation is three terms of the budget, and what is left of it changes the energy.
          .power = std::max({std::abs(input), dissipation / 3, std::abs(boundary_power_),
                             dissipation - input - boundary_power_})};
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
  // A forcing term in proportion to the error keeps Newton's method quadratic, and asks for no more.
  const double forcing = task.equation.implicit ? std::min(0.01, 0.1 * now_.error / now_.velocity) : 0;
  const linear::Goal goal{.error = margin * task.rule.allowed_error(now_),
                          .least_error = std::max(now_.rounding / 2, forcing * now_.error),
                          .state = &state,
                          .work = margin * task.rule.allowed_work(now_)};
  if (!solver_.correct(residual_, correction_, goal)) return false;
  model_.boundary.project(correction_);
  space_.update_ghosts(correction_);
  if (model_.boundary.enclosed()) space_.remove_mean_pressure(correction_);
  return true;
}

/// Adds the correction or, in Newton's method, the longest half, quarter and so on that lowers the error.
/// If none does, the state stays.
bool Corrector::search_line(const Task& task, Vector& state) {
  const Measures before = now_;
  saved_.resize(state.size());
  state.swap(saved_);
  for (int halvings = 0; halvings <= (task.equation.implicit ? most_halvings : 0); ++halvings) {
    const double length = std::ldexp(1, -halvings);
    for (std::size_t i = 0; i < saved_.size(); ++i) state[i] = saved_[i] + length * correction_[i];
    evaluate(task, state);
    if (now_.error < (1 - sufficient_decrease * length) * before.error) return true;
    now_ = before;
  }
  state.swap(saved_);
  evaluate(task, state);
  return false;
}

}  // namespace csm::flow
