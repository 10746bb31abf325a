#include "csm/flow/energy.h"

#include "csm/flow/level_batch.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

enum Term {
  kinetic,
  model_energy,
  change,
  viscous,
  eddy,
  csm,
  numerical,
  graddiv,
  enstrophy,
  negative,
  // Squared norms, for the measures of linearisation and ringing:
  gap,          // w_beta - e
  defect,       // b(w_beta - e, w_beta, .) as a force
  forces,       // convection's bound |w| |grad w|, and the acceleration
  flips,        // the gradient's second difference
  drift,        // its central difference
  eddy_defect,  // not squared: the eddy dissipation that e misses
  spurious_force,
  spurious_torque = spurious_force + 3,
  n_terms = spurious_torque + 3
};
using Sums = std::array<Lanes, n_terms>;

template <std::size_t dim>
inline void add_cross(const std::array<Lanes, dim>& a, const std::array<Lanes, dim>& b, const Lanes& weight,
                      Lanes* sum) {
  for (std::size_t c = dim == 2 ? 2 : 0; c < 3; ++c)
    sum[c] += weight * (a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3]);
}

/// The integrals over one batch of cells.
template <int dim>
class Integrals {
 public:
  Integrals(const Model& model, const Levels& levels, int index)
      : model_(model),
        levels_(levels),
        step_(levels.coefficients),
        index_(index),
        cells_(model.space, index),
        batch_(cells_, levels) {}

  [[gnu::flatten]] void add(double theta, Sums& sums) const {
    constexpr int n_points = fem::CellBatch<dim>::n_points;
    const dln::Weights predicted = step_.prediction();
    std::array<Triple<LaneMatrix<dim>>, n_points> gradients;
    std::array<LaneMatrix<dim>, 2 * n_points> linearised;  // at w_beta, then at its prediction
    for (int q = 0; q < n_points; ++q) {
      gradients[q] = batch_.gradients(q);
      linearised[q] = gradients[q](step_.beta);
      linearised[n_points + q] = gradients[q](predicted);
    }
    const auto viscosities = model_.eddy_viscosity(index_, linearised);
    const bool implicit = levels_.convecting == step_.beta;
    for (int q = 0; q < n_points; ++q) {
      const Lanes weight = cells_.weight(q);
      const auto w = batch_.values(q);
      add_budget(weight, w, gradients[q], viscosities[implicit ? q : n_points + q], theta, sums);
      const LaneVector<dim> beta = w(step_.beta), guess = w(predicted);
      const LaneMatrix<dim>& grad_beta = linearised[q];
      const Lanes divergence = trace(grad_beta), guess_divergence = trace(linearised[n_points + q]);
      add_spurious(weight, position(q), beta, divergence, implicit ? beta : guess,
                   implicit ? divergence : guess_divergence, sums);

      LaneVector<dim> missed, force;
      for (int c = 0; c < dim; ++c) missed[c] = beta[c] - guess[c];
      for (int c = 0; c < dim; ++c)
        force[c] = contract(missed, grad_beta[c]) + 0.5 * (divergence - guess_divergence) * beta[c];
      sums[gap] += weight * contract(missed, missed);
      sums[defect] += weight * contract(force, force);
      sums[forces] += weight * (contract(beta, beta) * contract(grad_beta, grad_beta) +
                                w.squared(step_.alpha) * (1 / (step_.average_step * step_.average_step)));
      const Lanes lag = viscosities[q] - viscosities[n_points + q];
      sums[eddy_defect] += weight * (lag < 0 ? -lag : lag) * contract(model_.strain(grad_beta), grad_beta);
      const double ratio = step_.step / step_.previous_step;
      sums[flips] += weight * gradients[q].squared({2 * ratio / (1 + ratio), -2, 2 / (1 + ratio)});
      sums[drift] += weight * gradients[q].squared({-1, 0, 1});
    }
  }

  /// The square of the largest speed over the cell's width.
  Lanes fastest() const {
    Lanes largest{};
    for (const auto& velocity : batch_.nodal[2])
      largest = contract(velocity, velocity) > largest ? contract(velocity, velocity) : largest;
    const Lanes edge = model_.space.batch_shortest_edge[index_];
    return largest / (edge * edge);
  }

 private:
  void add_budget(const Lanes& weight, const Triple<LaneVector<dim>>& w,
                  const Triple<LaneMatrix<dim>>& grad_w, const Lanes& eddy_viscosity, double theta,
                  Sums& sums) const {
    const Lanes c = model_.dispersion[index_];
    const ModelDissipation closure = model_dissipation(model_, index_, step_, grad_w, eddy_viscosity);
    const LaneMatrix<dim> beta = grad_w(step_.beta);
    sums[kinetic] += weight * contract(w.next, w.next);
    sums[model_energy] += weight * (w.g_norm(theta) + c * grad_w.g_norm(theta));
    sums[change] += weight * (w.g_change(step_.theta) + c * grad_w.g_change(step_.theta));
    sums[viscous] += weight * contract(model_.strain(beta), beta);
    sums[eddy] += weight * closure.eddy;
    sums[csm] += weight * closure.correction;
    sums[numerical] += weight * (w.squared(step_.lambda) + c * grad_w.squared(step_.lambda));
    sums[graddiv] += weight * trace(beta) * trace(beta);
    sums[enstrophy] += weight * contract(curl(grad_w.next), curl(grad_w.next));
    sums[negative] += closure.sum() < 0 ? weight : Lanes{};
  }

  /// -b(e, w, v) for the rigid motions v, less what is carried through the boundary.
  void add_spurious(const Lanes& weight, const LaneVector<dim>& x, const LaneVector<dim>& w,
                    const Lanes& div_w, const LaneVector<dim>& e, const Lanes& div_e, Sums& sums) const {
    LaneVector<dim> force;
    for (int c = 0; c < dim; ++c) {
      force[c] = 0.5 * (model_.emac ? div_e * w[c] - div_w * e[c] : div_e * w[c]);
      sums[spurious_force + c] += weight * force[c];
    }
    add_cross(x, force, weight, &sums[spurious_torque]);
    add_cross(e, w, weight, &sums[spurious_torque]);
  }

  /// From the centroid of the domain, with the cell taken as straight.
  LaneVector<dim> position(int q) const {
    const Lanes* vertices = &model_.space.batch_vertices[std::size_t(index_) * (dim + 1) * dim];
    LaneVector<dim> x{};
    for (int v = 0; v <= dim; ++v)
      for (int c = 0; c < dim; ++c) x[c] += cells_.pressure_shape(q, v) * vertices[v * dim + c];
    return x;
  }

  const Model& model_;
  const Levels& levels_;
  const dln::Coefficients step_;
  int index_;
  const fem::CellBatch<dim> cells_;
  const LevelBatch<dim> batch_;
};

double ratio(double part, double whole) { return whole > 0 ? part / whole : 0; }

void close(Budget& budget, double energy_change) {
  double largest = 0;
  for (const double term :
       {energy_change, budget.numerical_dissipation, budget.viscous_dissipation, budget.eddy_dissipation,
        budget.graddiv_dissipation, -budget.power_input, -budget.boundary_power}) {
    budget.imbalance += term;
    largest = std::max(largest, std::abs(term));
  }
  budget.budget_residual = ratio(budget.imbalance, largest);
  budget.chi = ratio(budget.numerical_dissipation, budget.viscous_dissipation);
}

void add_soundness(Budget& budget, const std::array<double, n_terms>& sums, double step) {
  budget.divergence = std::sqrt(sums[graddiv]);
  std::copy_n(&sums[spurious_force], 3, budget.spurious_force.begin());
  std::copy_n(&sums[spurious_torque], 3, budget.spurious_torque.begin());
  // Friction and the eddy viscosity's lag count as forces by their power over the speed.
  const double speed = std::sqrt(sums[kinetic]),
               friction = ratio(budget.viscous_dissipation + budget.eddy_dissipation, speed);
  const double added = std::sqrt(sums[defect]) + ratio(sums[eddy_defect], speed);
  budget.linearisation_error = ratio(added, std::sqrt(sums[forces]) + friction);
  budget.linearisation_gain = ratio(step * added, std::sqrt(sums[gap]));
  // A signal of size a that flips has a second difference 4 a and no central one; at a period of four steps
  // the two are equal.
  budget.alternation =
      std::sqrt(ratio(std::max(sums[flips] - sums[drift], 0.0), 16 * sums[viscous] + sums[flips]));
}

}  // namespace

Levels::Levels(const Integrator& integrator, bool implicit)
    : fields{&integrator.previous(), &integrator.current(), &integrator.next()},
      coefficients(integrator.coefficients()),
      convecting(implicit ? coefficients.beta : coefficients.prediction()) {}

Budget measure_budget(const Model& model, const Levels& levels, const FlowSystem::Trial& trial,
                      double theta) {
  const PhaseTimer timer("energy_terms");
  Sums lanes{};
  double rate = 0;
  with_dimension(model.space.dim, [&](auto d) {
    Lanes fastest{};
    for (int b = 0; b < model.space.owned_batches; ++b) {
      const Integrals<d> integrals(model, levels, b);
      integrals.add(theta, lanes);
      const Lanes here = integrals.fastest();
      fastest = here > fastest ? here : fastest;
    }
    for (int lane = 0; lane < n_lanes; ++lane) rate = std::max(rate, std::sqrt(fastest[lane]));
  });
  std::array<double, n_terms> sums{};
  std::ranges::transform(lanes, sums.begin(), total);
  parallel::sum_in_place(sums);

  const dln::Coefficients& step = levels.coefficients;
  Budget budget{.kinetic_energy = sums[kinetic] / 2,
                .model_energy = sums[model_energy],
                .viscous_dissipation = model.viscosity * sums[viscous],
                .eddy_dissipation = sums[eddy],
                .csm_dissipation = sums[csm],
                .model_dissipation = sums[eddy] + sums[csm],
                .numerical_dissipation = sums[numerical] / step.average_step,
                .graddiv_dissipation = trial.grad_div * sums[graddiv],
                .power_input = trial.power_input,
                .boundary_power = trial.boundary_power,
                .enstrophy = sums[enstrophy] / 2,
                .cfl = step.step * parallel::max(rate),
                .backscatter_fraction = sums[negative] / model.space.volume};
  close(budget, sums[change] / step.average_step);
  add_soundness(budget, sums, step.step);
  return budget;
}

}  // namespace csm::flow
