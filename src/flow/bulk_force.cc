#include "csm/flow/bulk_force.h"

namespace csm::flow {

Point BulkForce::mean(const Vector& velocity) const {
  return model_.space.along_periods * model_.space.mean(velocity);
}

Solution BulkForce::hold(Corrector& corrector, const Equation& equation, const Point& old,
                         const Point& target, std::initializer_list<Vector*> loads, const Vector& state,
                         const std::function<Solution()>& solve) {
  constexpr int most_solves = 25;
  constexpr double stale_share = 0.1;  // of the miss, if a measured stiffness leaves more
  const fem::Space& space = model_.space;
  Point change = equation.sigma * (target - old), miss{};
  for (std::size_t c = 0; c < 3 && !drags_.empty(); ++c)
    change[c] += drags_.size() == 3 ? drags_[c] : 2 * drags_[c] - drags_[3 + c];
  change = space.along_periods * change;
  // The force for a unit change of the mean: inertia's, and about that of friction.
  Matrix stiffness = equation.sigma * identity +
                     measured_.value_or(equation.viscosity / std::pow(space.gyration_radius, 2) * identity);
  bool trusted = equation.dragged == nullptr;  // a drag may have changed it by any factor
  force_ = {};
  for (int solves = 0; solves < most_solves; ++solves) {
    for (Vector* load : loads) space.add_uniform_load(change, *load);
    force_ = force_ + change;
    Solution solution = solve();
    if (!solution.failure.empty()) return solution;
    const Point now = mean(state), gained = std::exchange(miss, target - now) - (target - now);
    drag_ = force_ - equation.sigma * (now - old);
    if (norm(miss) <= allowed_miss * solution.allowed_error) return solution;
    // A change of the force that needs no correction is within the solver's error too.
    if (solves > 0 && solution.corrections() == 0 && trusted) return solution;
    if (equation.dragged == nullptr) {
      if (solves > 0 && norm(gained) > 0)
        stiffness = stiffness + (1 / dot(gained, gained)) * outer(change - stiffness * gained, gained);
    } else if (!measured_ || (solves > 0 && norm(miss) > stale_share * norm(miss + gained))) {
      const std::optional<Matrix> found = corrector.mean_stiffness(equation, state);
      if (!found)
        return {.failure = "the linear solver stalled on the force of Flow/Bulk velocity",
                .solver_failed = true};
      stiffness = *found;
      measured_ = stiffness - equation.sigma * identity;
      trusted = true;
    }
    change = stiffness * miss;
  }
  return {"no uniform force gives Flow/Bulk velocity"};
}

void BulkForce::accept(bool extrapolate) {
  if (!extrapolate) drags_.clear();
  drags_.insert(drags_.begin(), drag_.begin(), drag_.end());
  drags_.resize(std::min<std::size_t>(drags_.size(), 6));
}

void BulkForce::serialize(Archive& archive) { archive.list("bulk_drags", drags_); }

}  // namespace csm::flow
