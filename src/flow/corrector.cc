#include "csm/flow/corrector.h"

#include <numeric>

#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

double dot(const double* a, const double* b, int count) {
  return std::transform_reduce(a, a + count, b, 0.0);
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

double Corrector::evaluate(const Vector& state) {
  std::fill(std::copy(load_->begin(), load_->end(), imbalance_.begin()), imbalance_.end(), 0);
  const OperatorPower power = subtract_operator(model_, equation_, state, imbalance_);
  residual_ = imbalance_;
  model_.boundary.project(residual_);
  double reaction_power = 0;
  for (const fem::ConstrainedNode& constraint : model_.boundary.nodes())
    for (int i = space_.dim * constraint.node;
         i < space_.dim * (constraint.node + 1) && constraint.node < space_.mesh.nodes.owned; ++i)
      reaction_power += (residual_[i] - imbalance_[i]) * state[i];

  const int velocities = space_.dim * space_.mesh.nodes.owned;
  const int pressures = space_.mesh.pressures.owned;
  double* continuity = residual_.data() + space_.velocity_size();
  // In a closed domain no velocity changes the sum of these rows; it is the boundary data's error.
  const double leak = model_.boundary.enclosed()
                          ? parallel::sum(std::reduce(continuity, continuity + pressures)) / space_.volume
                          : 0;
  const double scale = jacobian_.scales().continuity;
  for (int i = 0; i < pressures; ++i)
    continuity[i] = scale * (continuity[i] - leak * space_.pressure_mass[i]);

  std::array<double, 6> sums{
      dot(residual_.data(), residual_.data(), velocities) + dot(continuity, continuity, pressures),
      dot(state.data(), state.data(), velocities),
      dot(residual_.data(), state.data(), velocities) -
          dot(continuity, state.data() + space_.velocity_size(), pressures) / scale,
      dot(force_->data(), state.data(), velocities),
      power.dissipation,
      reaction_power - power.outflow};
  parallel::sum_in_place(sums);
  const double cell_width =
      std::pow(space_.volume / space_.mesh.cell_numbering.global_size, 1.0 / space_.dim);
  const double stiffness = (equation_.viscosity + equation_.grad_div) * std::pow(cell_width, space_.dim - 2);
  last_ = {std::sqrt(sums[0]), 4e-15 * stiffness * std::sqrt(sums[1]), std::abs(sums[2]),
           std::max({std::abs(sums[3]), sums[4] / 3, std::abs(sums[5])}), sums[5]};
  return last_.residual;
}

/// The norm of the right-hand side, which is the residual of the boundary values alone. Leaves `state`
/// evaluated, and replaces it by those values if they are the better guess.
double Corrector::right_hand_side(Vector& state) {
  const auto drop_interior = [&] {
    saved_ = state;
    model_.boundary.project(state);
    for (std::size_t i = 0; i < state.size(); ++i)
      state[i] = std::isfinite(saved_[i]) ? saved_[i] - state[i] : 0;
  };
  double size = 0;
  if (model_.boundary.moving()) {
    drop_interior();
    size = evaluate(state);
    state = saved_;
  } else {
    std::ranges::copy(*load_, residual_.begin());
    model_.boundary.project(residual_);
    size = std::sqrt(space_.velocity_dot(residual_, residual_));
  }
  if (!(evaluate(state) <= size)) {
    drop_interior();
    evaluate(state);
  }
  return size;
}

/// One correction with a backtracking line search. False if no method gives one that lowers the residual.
bool Corrector::advance(Vector& state, double reduction) {
  const double before = last_.residual;
  saved_.resize(state.size());
  for (;;) {
    if (!solver_.correct(residual_, correction_, reduction)) return false;
    model_.boundary.project(correction_);
    space_.update_ghosts(correction_);
    const double mean = model_.boundary.enclosed() ? space_.mean_pressure(correction_) : 0;
    for (int i = space_.velocity_size(); i < space_.size(); ++i) correction_[i] -= mean;
    state.swap(saved_);
    for (int halvings = 0; halvings <= (equation_.implicit ? 10 : 0); ++halvings) {
      const double length = std::ldexp(1, -halvings);
      for (std::size_t i = 0; i < state.size(); ++i) state[i] = saved_[i] + length * correction_[i];
      if (evaluate(state) < (1 - 1e-4 * length) * before) return true;
    }
    state.swap(saved_);
    evaluate(state);
    if (before <= 10 * last_.rounding || !solver_.escalate()) return false;
  }
}

bool Corrector::solve(Equation equation, const Vector& load, const Vector& force, double tolerance,
                      Vector& state) {
  const PhaseTimer timer("vector_updates");
  if (equation.implicit) equation.convecting = &state;
  equation_ = equation;
  load_ = &load;
  force_ = &force;
  jacobian_.linearise(equation);
  const double size = right_hand_side(state);
  if (!std::isfinite(size + last_.residual)) return fail("the solution is no longer finite");
  residuals_.assign(1, size > 0 ? last_.residual / size : 0);
  if (size == 0) return true;
  solver_.begin();
  const int most_corrections = equation.implicit ? most_newton_iterations_ : 200;
  // The right-hand side grows as 1 / step and the budget's terms do not, so on short steps the tolerance
  // alone would not close the budget.
  for (int polishes = 0;;) {
    const double target = std::max(tolerance * size, last_.rounding);
    const double defect_excess = last_.energy_defect / (30 * tolerance * last_.power);
    const bool converged = last_.residual <= target;
    if (converged &&
        (!(defect_excess > 1) || ++polishes > 3 || last_.residual <= std::max(last_.rounding, 1e-15 * size)))
      return true;
    if (static_cast<int>(residuals_.size()) > most_corrections)
      return converged || fail(text(equation.implicit ? "Newton's method" : "the linear solver",
                                    " left a relative residual of ", residuals_.back(), " after ",
                                    most_corrections, " corrections"));
    double reduction = converged ? std::max(0.3 / defect_excess, 0.01) : 0.9 * target / last_.residual;
    if (equation.implicit) {
      reduction = std::max(reduction, std::min(0.01, 0.1 * last_.residual / size));
      if (!converged) jacobian_.linearise(equation);
    }
    const double before = last_.residual;
    if (!advance(state, reduction))
      return last_.residual <= std::max(target, 10 * last_.rounding) ||
             fail(text("no solver could lower the relative residual below ", residuals_.back()));
    residuals_.push_back(last_.residual / size);
    if (!equation.implicit && last_.residual > std::max(0.9 * before, target)) solver_.escalate();
  }
}

bool Corrector::improve(Equation equation, const Vector& load, double reduction, Vector& state) {
  const PhaseTimer timer("vector_updates");
  if (equation.implicit) equation.convecting = &state;
  equation_ = equation;
  load_ = &load;
  const double target = reduction * evaluate(state);
  for (int pass = 0; pass < 10 && last_.residual > std::max(target, 10 * last_.rounding); ++pass)
    if (!advance(state, 0.5 * target / last_.residual)) break;
  return std::isfinite(last_.residual);
}

}  // namespace csm::flow
