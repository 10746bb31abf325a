#include "csm/flow/corrector.h"

#include "csm/support/dot.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

constexpr int most_refinements = 200;  // of a linear equation; each is a whole Krylov cycle
constexpr int most_improvements = 10;
constexpr int most_halvings = 10;
constexpr double sufficient_decrease = 1e-4;  // Armijo's usual constant
constexpr double stalled = 0.9;               // a linear correction that leaves this share has failed
constexpr double rounding_level = 4e-15;      // of the stiffness terms: about 20 roundings

/// After a correction of the given length. Near rounding a small change of the residual is noise, while the
/// energy defect still shows what the continuity rows have gained.
bool is_better(const Measures& now, const Measures& before, double length) {
  if (before.near_rounding() && now.near_rounding() && now.residual > before.residual / 2)
    return std::abs(now.energy_defect) < std::abs(before.energy_defect);
  return now.residual < (1 - sufficient_decrease * length) * before.residual;
}

}  // namespace

Corrector::Corrector(const Model& model, Jacobian& jacobian, const input::SolverSettings& settings)
    : model_(model),
      space_(model.space),
      jacobian_(jacobian),
      solver_(jacobian, settings),
      most_newton_iterations_(settings.newton_iterations),
      imbalance_(space_.size()),
      residual_(space_.size()),
      correction_(space_.size()) {}

bool Corrector::fail(std::string cause) {
  failure_ = std::move(cause);
  return false;
}

Corrector::Task Corrector::begin(Equation equation, const Vector& load, const Vector& force, Vector& state) {
  if (equation.implicit) equation.convecting = &state;
  if (!equation.implicit && equation.convecting != nullptr) {
    tabulate_eddy_viscosity(model_, *equation.convecting, eddy_viscosity_);
    equation.eddy_viscosity = &eddy_viscosity_;
  }
  jacobian_.linearise(equation);
  return {equation, load, force, state};
}

/// The work of the constraints on this rank's nodes.
double Corrector::reaction_power(const Vector& state) const {
  double power = 0;
  for (const fem::ConstrainedNode& constraint : model_.boundary.nodes())
    for (int c = 0; c < space_.dim && constraint.node < space_.mesh.nodes.owned; ++c) {
      const int i = space_.dim * constraint.node + c;
      power += (residual_[i] - imbalance_[i]) * state[i];
    }
  return power;
}

double Corrector::evaluate(const Task& task) {
  std::fill(std::ranges::copy(task.load, imbalance_.begin()).out, imbalance_.end(), 0);
  const OperatorPower power = subtract_operator(model_, task.equation, task.state, imbalance_);
  residual_ = imbalance_;
  model_.boundary.project(residual_);
  jacobian_.scale_continuity(residual_);

  const int velocities = space_.dim * space_.mesh.nodes.owned, pressures = space_.mesh.pressures.owned;
  const double *momentum = residual_.data(), *continuity = momentum + space_.velocity_size();
  const double *w = task.state.data(), *q = w + space_.velocity_size();
  double residual_squared = dot(momentum, momentum, velocities) + dot(continuity, continuity, pressures);
  double velocity_squared = dot(w, w, velocities);
  double defect =
      dot(momentum, w, velocities) - dot(continuity, q, pressures) / jacobian_.scales().continuity;
  double input = dot(task.force.data(), w, velocities);
  double dissipation = power.dissipation;
  double boundary = reaction_power(task.state) - power.outflow;
  parallel::sum_each(residual_squared, velocity_squared, defect, input, dissipation, boundary);

  const double stiffness =
      (task.equation.viscosity + task.equation.grad_div) * std::pow(space_.mean_width(), space_.dim - 2);
  last_ = {.residual = std::sqrt(residual_squared),
           .rounding = rounding_level * stiffness * std::sqrt(velocity_squared),
           .energy_defect = defect,
           // The dissipation is three terms of the budget.
           .power = std::max({std::abs(input), dissipation / 3, std::abs(boundary)}),
           .boundary_power = boundary};
  return last_.residual;
}

/// The norm of the right-hand side, which is the residual of the boundary values alone. Leaves the state
/// evaluated, and replaces it by those values if they are the better guess.
double Corrector::right_hand_side(const Task& task) {
  Vector& state = task.state;
  const auto drop_interior = [&] {
    saved_ = state;
    model_.boundary.project(state);
    for (std::size_t i = 0; i < state.size(); ++i)
      state[i] = std::isfinite(saved_[i]) ? saved_[i] - state[i] : 0;
    std::fill(state.begin() + space_.velocity_size(), state.end(), 0);
  };
  double size = 0;
  if (model_.boundary.moving()) {
    drop_interior();
    size = evaluate(task);
    state = saved_;
  } else {
    std::ranges::copy(task.load, residual_.begin());
    model_.boundary.project(residual_);
    size = std::sqrt(space_.velocity_dot(residual_, residual_));
  }
  if (!(evaluate(task) <= size)) {
    drop_interior();
    evaluate(task);
  }
  return size;
}

/// Adds the correction or, in Newton's method, the longest half, quarter and so on that is better.
/// If none is, the state stays.
bool Corrector::search_line(const Task& task) {
  const Measures before = last_;
  saved_.resize(task.state.size());
  task.state.swap(saved_);
  for (int halvings = 0; halvings <= (task.equation.implicit ? most_halvings : 0); ++halvings) {
    const double length = std::ldexp(1, -halvings);
    for (std::size_t i = 0; i < saved_.size(); ++i) task.state[i] = saved_[i] + length * correction_[i];
    evaluate(task);
    if (is_better(last_, before, length)) return true;
  }
  task.state.swap(saved_);
  evaluate(task);
  return false;
}

/// The state's multiple whose residual does no work on it: Galerkin's solution in that one direction. It
/// closes the budget without an iteration, and is taken where it is as converged as the state.
void Corrector::rescale(const Task& task, double target) {
  if (task.equation.implicit || model_.boundary.moving()) return;
  const double stretch =
      last_.energy_defect / (space_.velocity_dot(task.load, task.state) - last_.energy_defect);
  saved_.assign(task.load.begin(), task.load.end());
  model_.boundary.project(saved_);
  for (std::size_t i = 0; i < saved_.size(); ++i)
    saved_[i] = (1 + stretch) * residual_[i] - stretch * saved_[i];
  const double* continuity = residual_.data() + space_.velocity_size();
  const double residual = std::sqrt(
      space_.velocity_dot(saved_, saved_) +
      std::pow(1 + stretch, 2) * parallel::sum(dot(continuity, continuity, space_.mesh.pressures.owned)));
  if (!(residual <= target && last_.residual > 0)) return;
  for (double& value : task.state) value *= 1 + stretch;
  for (double& value : imbalance_) value *= 1 + stretch;
  for (std::size_t i = 0; i < task.load.size(); ++i) imbalance_[i] -= stretch * task.load[i];
  residuals_.back() *= residual / std::exchange(last_.residual, residual);
  last_.energy_defect = 0;
  last_.boundary_power *= std::pow(1 + stretch, 2);
}

/// One correction. False if no method gives one that lowers the residual.
bool Corrector::advance(const Task& task, double reduction) {
  while (solver_.correct(residual_, correction_, reduction)) {
    model_.boundary.project(correction_);
    space_.update_ghosts(correction_);
    if (model_.boundary.enclosed()) space_.remove_mean_pressure(correction_);
    if (search_line(task)) return true;
    if (last_.near_rounding() || !solver_.escalate()) break;
  }
  return false;
}

bool Corrector::solve(Equation equation, const Vector& load, const Vector& force, double tolerance,
                      Vector& state, double enough) {
  const PhaseTimer timer("vector_updates");
  const Task task = begin(equation, load, force, state);
  const double size = right_hand_side(task);
  if (!std::isfinite(size + last_.residual)) return fail("the solution is no longer finite");
  residuals_.assign(1, size > 0 ? last_.residual / size : 0);
  if (size == 0) return true;
  solver_.begin();
  const bool newton = equation.implicit;
  const int most_corrections = newton ? most_newton_iterations_ : most_refinements;
  const double rough = enough * residuals_[0];
  for (StoppingRule rule(std::max(tolerance, rough), size); !(residuals_.back() <= rough);) {
    if (rule.converged(last_) && rule.budget_open(last_)) rescale(task, rule.target(last_));
    if (rule.finished(last_)) break;
    if (static_cast<int>(residuals_.size()) > most_corrections)
      return rule.converged(last_) ||
             fail(text(newton ? "Newton's method" : "the linear solver", " left a relative residual of ",
                       residuals_.back(), " after ", most_corrections, " corrections"));
    if (newton && !rule.converged(last_)) jacobian_.linearise(task.equation);
    const double before = last_.residual;
    if (!advance(task, rule.reduction(last_, newton)))
      return rule.converged(last_) || last_.near_rounding() ||
             fail(text("no solver could lower the relative residual below ", residuals_.back()));
    residuals_.push_back(last_.residual / size);
    if (!newton && !rule.converged(last_) && !last_.near_rounding() && last_.residual > stalled * before)
      solver_.escalate();
  }
  return true;
}

bool Corrector::improve(Equation equation, const Vector& load, double reduction, Vector& state) {
  const PhaseTimer timer("vector_updates");
  const Task task = begin(equation, load, load, state);
  const double start = evaluate(task);
  // A short step's residual cannot fall below the rounding of its large right-hand side either.
  const double target =
      std::max(reduction * start, rounding_level * std::sqrt(space_.velocity_dot(load, load)));
  const auto reached = [&] {
    return std::isfinite(last_.residual) && (last_.residual <= target || last_.near_rounding());
  };
  for (int pass = 0; pass < most_improvements && std::isfinite(start) && !reached(); ++pass) {
    if (equation.implicit && pass > 0) jacobian_.linearise(task.equation);
    if (!advance(task, 0.5 * target / last_.residual)) break;
  }
  return reached() || fail(text("the solver left ", last_.residual / start, " of the residual"));
}

}  // namespace csm::flow
