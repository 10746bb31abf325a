#include "csm/linear/outlet_modes.h"

#include <Teuchos_LAPACK.hpp>
#include <numeric>

#include "csm/support/resources.h"

namespace csm::linear {
namespace {

/// A mode is improved once its error is the first share of its size, and then to the second.
constexpr double stale_mode = 0.1, fresh_mode = 0.01;
constexpr int most_mode_corrections = 3;

/// Zero if the matrix is singular, as for an outlet all of whose nodes are held by walls.
Vector solve_dense(const std::vector<Vector>& columns, Vector rhs) {
  const int size = static_cast<int>(rhs.size());
  Vector matrix;
  for (const Vector& column : columns) matrix.insert(matrix.end(), column.begin(), column.end());
  std::vector<int> pivots(size);
  int failure = 0;
  Teuchos::LAPACK<int, double>().GESV(size, 1, matrix.data(), size, pivots.data(), rhs.data(), size,
                                      &failure);
  return failure == 0 ? rhs : Vector(size, 0);
}

}  // namespace

OutletModes::OutletModes(System& system, ErrorNorm& norm)
    : system_(system), norm_(norm), space_(system.pattern().space) {
  if (system.outlets().empty()) return;
  const Vector zero(space_.size(), 0);
  for (const fem::Outlet& outlet : system.outlets()) {
    Vector free = zero;
    for (const auto& [node, normal] : outlet.normals)
      std::copy_n((system.free_directions(node) * normal).begin(), space_.dim,
                  &free[std::size_t(space_.dim) * node]);
    overlaps_.push_back(rates(free.data()));
    outlet.press(space_.dim, 1, modes_.emplace_back(Mode{zero, zero}).load);
  }
  if (!system.only_outlets()) return;
  source_ = {zero, zero};
  std::ranges::copy(space_.pressure_mass, source_->load.begin() + space_.velocity_size());
}

void OutletModes::find_residual(Mode& mode) {
  mode.residual.rows = mode.load;
  system_.leave_residual(mode.state, mode.residual.rows);
  norm_.measure(mode.residual);
}

void OutletModes::improve(Mode& mode, const Solve& solve) {
  auto& [load, state, residual] = mode;
  Vector correction(state.size(), 0);
  find_residual(mode);
  for (int count = 0; count < most_mode_corrections; ++count) {
    const double size = norm_.sizes(state, state).first;
    if (residual.error <= stale_mode * size || !solve(residual, correction, fresh_mode * size)) return;
    space_.update_ghosts(correction);
    fem::add_multiple(state, 1, correction);
    find_residual(mode);
  }
}

/// Where every opening is an outlet, the modes add up to a unit pressure with no flow. That must be exact,
/// since it is the direction in which Z^-1 - B^T Y is as small as Z^-1.
void OutletModes::make_level() {
  auto& [load, state, residual] = modes_.back();
  residual.rows.assign(space_.size(), 0);
  state = residual.rows;
  std::fill(state.begin() + space_.velocity_size(), state.end(), 1);
  for (const Mode& other : std::span(modes_).first(modes_.size() - 1)) {
    fem::add_multiple(state, -1, other.state);
    fem::add_multiple(residual.rows, -1, other.residual.rows);
  }
}

void OutletModes::renew(const Solve& solve) {
  const PhaseTimer timer("outlets");
  for (Mode& mode : std::span(modes_).first(modes_.size() - 1)) improve(mode, solve);
  improve(source_ ? *source_ : modes_.back(), solve);
  if (source_) make_level();
  admittances_.clear();
  for (std::size_t k = 0; k < modes_.size(); ++k) {
    Vector& column = admittances_.emplace_back(modes_.size(), 0);
    fem::add_multiple(column, -1, rates(modes_[k].state.data()));
    column[k] += 1 / system_.impedances()[k];
  }
}

template <class Number>
void OutletModes::add_product(const Number* z, Number* product) const {
  const PhaseTimer timer("outlets");
  const Vector pressures = solve_dense(admittances_, rates(z));
  // They may share a high level, which cancels in the sum only in double precision.
  Vector sum(space_.size(), 0);
  for (std::size_t k = 0; k < modes_.size(); ++k)
    fem::add_multiple(sum, pressures[k], modes_[k].residual.rows);
  for (std::size_t i = 0; i < sum.size(); ++i) product[i] -= static_cast<Number>(sum[i]);
}
template void OutletModes::add_product(const float*, float*) const;
template void OutletModes::add_product(const double*, double*) const;

void OutletModes::add_modes(const Vector& weights, Vector& state) const {
  for (std::size_t k = 0; k < modes_.size(); ++k) fem::add_multiple(state, weights[k], modes_[k].state);
}

void OutletModes::stop_leak(const Vector& residual, Vector& z) const {
  if (!source_) return;
  const auto outflow = [&](const Vector& state) {
    const Vector each = rates(state.data());
    return std::reduce(each.begin(), each.end());
  };
  const auto rows = std::span(residual).subspan(space_.velocity_size(), space_.mesh.pressures.owned);
  const double leak =
      parallel::sum(std::reduce(rows.begin(), rows.end())) / system_.scales().continuity + outflow(z);
  if (const double unit = outflow(source_->state); unit != 0)
    fem::add_multiple(z, -leak / unit, source_->state);
}

void OutletModes::complete(const Vector& residual, Vector& z) const {
  stop_leak(residual, z);
  add_modes(solve_dense(admittances_, rates(z.data())), z);
}

/// The residual is B g and a rest, and (K + B Z B^T) Y d = E d - B Z (Z^-1 - B^T Y) d.
Vector OutletModes::settle(const Vector& residual) const {
  Vector excess = solve_dense(overlaps_, rates(residual.data())), state(space_.size(), 0);
  for (std::size_t k = 0; k < excess.size(); ++k) excess[k] /= -system_.impedances()[k];
  complete(residual, state);
  add_modes(solve_dense(admittances_, excess), state);
  return state;
}

}  // namespace csm::linear
