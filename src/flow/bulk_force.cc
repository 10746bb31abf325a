#include "csm/flow/bulk_force.h"

namespace csm::flow {

BulkForce::BulkForce(const Model& model, const Point& velocity, double tolerance)
    : model_(model), velocity_(model.space.along_periods * velocity), tolerance_(tolerance) {}

Point BulkForce::mean(const Vector& velocity) const {
  return model_.space.along_periods * model_.space.mean(velocity);
}

void BulkForce::add(const Point& force, Vector& load) const {
  const int dim = model_.space.dim;
  for (std::size_t node = 0; node < model_.space.node_positions.size(); ++node)
    for (int c = 0; c < dim; ++c) load[dim * node + c] += force[c] * model_.space.node_mass[node];
}

bool BulkForce::hold(const Equation& equation, const Point& old, const Point& target,
                     std::initializer_list<Vector*> loads, const Vector& state,
                     const std::function<bool()>& solve) {
  constexpr int most_solves = 25, learning = 5;  // by then Broyden's method knows the stiffness
  constexpr double solver_error = 100;           // times the tolerance, at most
  const fem::Space& space = model_.space;
  Point change = equation.sigma * (target - old), miss{};
  for (std::size_t c = 0; c < 3 && !drags_.empty(); ++c)
    change[c] += drags_.size() == 3 ? drags_[c] : 2 * drags_[c] - drags_[3 + c];
  change = space.along_periods * change;
  // The force for a unit change of the mean: inertia's, and about that of friction.
  Matrix stiffness = (equation.sigma + equation.viscosity / std::pow(space.gyration_radius, 2)) * identity;
  force_ = {};
  for (int solves = 0; solves < most_solves; ++solves) {
    for (Vector* load : loads) add(change, *load);
    force_ = force_ + change;
    if (!solve()) return false;
    const Point now = mean(state), gained = std::exchange(miss, target - now) - (target - now);
    drag_ = force_ - equation.sigma * (now - old);
    const double scale =
        std::max(norm(velocity_), std::sqrt(space.velocity_dot(state, state) / space.mesh.nodes.global_size));
    // A miss that no longer falls is the solver's own error, which may be well above its tolerance.
    const bool stalled = solves > learning && norm(miss) > norm(miss + gained) / 2;
    if (norm(miss) <= (stalled ? solver_error : 1) * tolerance_ * scale) return true;
    if (solves > 0 && norm(gained) > 0)
      stiffness = stiffness + (1 / dot(gained, gained)) * outer(change - stiffness * gained, gained);
    change = stiffness * miss;
  }
  return false;
}

void BulkForce::accept() {
  drags_.insert(drags_.begin(), drag_.begin(), drag_.end());
  drags_.resize(std::min<std::size_t>(drags_.size(), 6));
}

void BulkForce::serialize(Archive& archive) { archive.list("bulk_drags", drags_); }

}  // namespace csm::flow
