#include "csm/flow/disturbances.h"

#include "csm/flow/residual.h"
#include "csm/flow/windkessels.h"
#include "csm/support/parallel.h"
#include "csm/support/random.h"

namespace csm::flow {
namespace {

constexpr double disturbance_tolerance = 1e-5;

/// A disturbance fills and drains the compliances, which the steady flow does not.
Equation with_compliances(const Model& model, Equation equation) {
  equation.impedances =
      WindkesselStage(model.boundary, equation.sigma, Vector(model.boundary.outlets().size(), 0))
          .impedances();
  return equation;
}

}  // namespace

Disturbances::Disturbances(const Model& model, Jacobian& jacobian, linear::Solver& solver, Equation steady,
                           bool holds_mean)
    : model_(model),
      sigma_(steady.sigma),
      velocities_(std::size_t(model.space.dim) * model.space.mesh.nodes.owned),
      response_(model, jacobian, solver, with_compliances(model, std::move(steady)), holds_mean,
                disturbance_tolerance) {
  const double node_mass = model.space.volume / model.space.mesh.nodes.global_size;
  for (std::size_t k = 0; k < model.boundary.outlets().size(); ++k)
    if (const double compliance = model.boundary.outlets()[k].given.compliance; compliance > 0)
      compliant_.emplace_back(k, std::sqrt(compliance / node_mass));
}

Vector Disturbances::noise() const {
  const fem::Space& space = model_.space;
  Vector values(velocities_ + (parallel::is_root() ? compliant_.size() : 0));
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = i < velocities_ ? uniform_hash(space.mesh.nodes.ids[i / space.dim], i % space.dim) - 0.5
                                : 1 + uniform_hash(i - velocities_);
  return values;
}

void Disturbances::operator()(std::span<const double> from, std::span<double> to) {
  const fem::Space& space = model_.space;
  const std::vector<fem::Outlet>& outlets = model_.boundary.outlets();
  Vector velocity(space.velocity_size()), load(space.size(), 0), old(outlets.size(), 0);
  std::ranges::copy(from.first(velocities_), velocity.begin());
  space.node_halo.update(velocity.data(), space.dim);
  add_inertia(model_, sigma_, true, velocity, load);

  for (std::size_t i = 0; i < from.size() - velocities_; ++i)
    old[compliant_[i].first] = from[velocities_ + i] / compliant_[i].second;
  if (!old.empty()) parallel::sum_in_place(old);
  const WindkesselStage stage(model_.boundary, sigma_, std::move(old));
  for (std::size_t k = 0; k < outlets.size(); ++k)
    outlets[k].press(space.dim, stage.known_pressures()[k], load);

  const Vector state = response_(std::move(load)).state;
  std::copy_n(state.begin(), velocities_, to.begin());
  const Vector pressures = stage.compliance_pressures(fem::leaving_rates(outlets, space.dim, state.data()));
  for (std::size_t i = 0; i < to.size() - velocities_; ++i)
    to[velocities_ + i] = pressures[compliant_[i].first] * compliant_[i].second;
}

}  // namespace csm::flow
