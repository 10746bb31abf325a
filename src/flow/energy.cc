#include "csm/flow/energy.h"

#include "csm/fem/cell_batch.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

using fem::contract;

inline Lanes mix(const dln::Weights& weights, const Lanes& a, const Lanes& b, const Lanes& c) {
  return weights[0] * a + weights[1] * b + weights[2] * c;
}
template <class T, std::size_t size>
inline std::array<T, size> mix(const dln::Weights& weights, const std::array<T, size>& a,
                               const std::array<T, size>& b, const std::array<T, size>& c) {
  std::array<T, size> result;
  for (std::size_t i = 0; i < size; ++i) result[i] = mix(weights, a[i], b[i], c[i]);
  return result;
}

/// A value or a gradient on the three levels.
template <class T>
struct Triple {
  T previous, current, next;

  T operator()(const dln::Weights& weights) const { return mix(weights, previous, current, next); }
  Lanes squared(const dln::Weights& weights) const {
    const T combined = (*this)(weights);
    return contract(combined, combined);
  }
  Lanes g_norm(double theta) const {
    return (1 + theta) / 4 * contract(next, next) + (1 - theta) / 4 * contract(current, current);
  }
  /// The change of the squared G-norm, written as (a - b)(a + b) so that short steps lose no digits.
  Lanes g_change(double theta) const {
    return (1 + theta) / 4 * contract((*this)({0, -1, 1}), (*this)({0, 1, 1})) +
           (1 - theta) / 4 * contract((*this)({-1, 1, 0}), (*this)({1, 1, 0}));
  }
};

template <int dim>
struct LevelBatch {
  LevelBatch(const fem::CellBatch<dim>& cells, const Levels& levels)
      : cells(cells),
        nodal{cells.gather(*levels.fields[0]), cells.gather(*levels.fields[1]),
              cells.gather(*levels.fields[2])} {}

  Triple<fem::LaneVector<dim>> values(int q) const {
    return {cells.value(nodal[0], q), cells.value(nodal[1], q), cells.value(nodal[2], q)};
  }
  Triple<fem::LaneMatrix<dim>> gradients(int q) const {
    return {cells.gradient(nodal[0], q), cells.gradient(nodal[1], q), cells.gradient(nodal[2], q)};
  }

  const fem::CellBatch<dim>& cells;
  std::array<typename fem::CellBatch<dim>::Nodal, 3> nodal;
};

/// The closure's terms at a point.
struct ClosureTerms {
  Lanes eddy_viscosity, eddy_dissipation, csm_dissipation;
};

template <class Gradients>
inline ClosureTerms closure_terms(const Model& model, int batch, const Levels& levels,
                                  const Gradients& gradients) {
  const dln::Coefficients& step = levels.coefficients;
  const auto beta = gradients(step.beta);
  const Lanes viscosity = model.eddy[batch] * fem::root(gradients.squared(levels.convecting));
  return {viscosity, viscosity * contract(beta, beta),
          model.dispersion[batch] * contract(gradients(step.alpha), beta) * (1 / step.average_step)};
}

inline std::array<Lanes, 1> curl(const fem::LaneMatrix<2>& g) { return {g[1][0] - g[0][1]}; }
inline std::array<Lanes, 3> curl(const fem::LaneMatrix<3>& g) {
  return {g[2][1] - g[1][2], g[0][2] - g[2][0], g[1][0] - g[0][1]};
}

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
  n_terms
};

/// The integrals over the owned cells; `rate` becomes the largest speed over cell width.
template <int dim>
std::array<double, n_terms> integrate(const Model& model, const Levels& levels, double theta, double& rate) {
  const dln::Coefficients step = levels.coefficients;
  std::array<Lanes, n_terms> sums{};
  Lanes fastest{};
  for (int b = 0; b < model.space.owned_batches; ++b) {
    const fem::CellBatch<dim> cells(model.space, b);
    const LevelBatch<dim> batch(cells, levels);
    const Lanes c = model.dispersion[b];
    for (int q = 0; q < cells.n_points; ++q) {
      const Lanes weight = cells.weight(q);
      const auto w = batch.values(q);
      const auto grad_w = batch.gradients(q);
      const ClosureTerms closure = closure_terms(model, b, levels, grad_w);
      const Lanes divergence = fem::trace(grad_w(step.beta));
      sums[kinetic] += weight * contract(w.next, w.next);
      sums[model_energy] += weight * (w.g_norm(theta) + c * grad_w.g_norm(theta));
      sums[change] += weight * (w.g_change(step.theta) + c * grad_w.g_change(step.theta));
      sums[viscous] += weight * grad_w.squared(step.beta);
      sums[eddy] += weight * closure.eddy_dissipation;
      sums[csm] += weight * closure.csm_dissipation;
      sums[numerical] += weight * (w.squared(step.lambda) + c * grad_w.squared(step.lambda));
      sums[graddiv] += weight * divergence * divergence;
      sums[enstrophy] += weight * contract(curl(grad_w.next), curl(grad_w.next));
      sums[negative] += closure.eddy_dissipation + closure.csm_dissipation < 0 ? weight : Lanes{};
    }
    const Lanes edge = model.space.batch_shortest_edge[b];
    const Lanes inverse_width = 1 / (edge * edge);
    for (const auto& velocity : batch.nodal[2]) {
      const Lanes squared = contract(velocity, velocity) * inverse_width;
      fastest = squared > fastest ? squared : fastest;
    }
  }
  for (int lane = 0; lane < fem::n_lanes; ++lane) rate = std::max(rate, std::sqrt(fastest[lane]));
  std::array<double, n_terms> totals{};
  std::ranges::transform(sums, totals.begin(), fem::total);
  return totals;
}

template <int dim>
DerivedFields derive(const Model& model, const Levels& levels) {
  const fem::Space& space = model.space;
  std::vector<Point> places(mesh::points_per_cell(dim));
  for (int i = 0; i < mesh::points_per_cell(dim); ++i)
    places[i] = mesh::to_reference(mesh::barycentric_of_point(dim, i));
  const fem::Geometry at_nodes = space.tabulate(fem::shapes_at(dim, places));
  constexpr std::size_t width = dim == 2 ? 1 : 3;
  const std::size_t nodes = space.mesh.nodes.size();
  DerivedFields fields{Vector(width * nodes, 0), Vector(nodes, 0), Vector(nodes, 0)};
  Vector volumes(nodes, 0);
  for (int b = 0; b < space.coupled_batches; ++b) {
    const fem::CellBatch<dim> cells(space, at_nodes, b);
    const LevelBatch<dim> batch(cells, levels);
    const Lanes volume = fem::CellBatch<dim>(space, b).weight(0);
    for (int i = 0; i < cells.n_nodes; ++i) {
      const auto grad_w = batch.gradients(i);
      const ClosureTerms closure = closure_terms(model, b, levels, grad_w);
      const auto vorticity = curl(grad_w.next);
      for (int lane = 0; lane < cells.n_cells(); ++lane) {
        const int node = space.mesh.node(cells.cell(lane), i);
        volumes[node] += volume[lane];
        for (std::size_t c = 0; c < width; ++c)
          fields.vorticity[width * node + c] += volume[lane] * vorticity[c][lane];
        fields.eddy_viscosity[node] += volume[lane] * closure.eddy_viscosity[lane];
        fields.model_dissipation[node] +=
            volume[lane] * (closure.eddy_dissipation[lane] + closure.csm_dissipation[lane]);
      }
    }
  }
  for (int node = 0; node < space.mesh.nodes.owned; ++node) {
    for (std::size_t c = 0; c < width; ++c) fields.vorticity[width * node + c] /= volumes[node];
    fields.eddy_viscosity[node] /= volumes[node];
    fields.model_dissipation[node] /= volumes[node];
  }
  return fields;
}

}  // namespace

Levels::Levels(const Integrator& integrator, bool implicit)
    : fields{&integrator.previous(), &integrator.current(), &integrator.next()},
      coefficients(integrator.coefficients()),
      convecting(implicit ? coefficients.beta : coefficients.prediction()) {}

Budget measure_budget(const Model& model, const Levels& levels, const FlowSystem::Trial& trial,
                      double theta) {
  const PhaseTimer timer("energy_terms");
  double rate = 0;
  auto sums =
      fem::with_dimension(model.space.dim, [&](auto d) { return integrate<d>(model, levels, theta, rate); });
  parallel::sum_in_place(sums);
  const dln::Coefficients& step = levels.coefficients;
  Budget budget{.kinetic_energy = sums[kinetic] / 2,
                .model_energy = sums[model_energy],
                .viscous_dissipation = model.viscosity * sums[viscous],
                .eddy_dissipation = sums[eddy],
                .csm_dissipation = sums[csm],
                .model_dissipation = sums[eddy] + sums[csm],
                .numerical_dissipation = sums[numerical] / step.average_step,
                .graddiv_dissipation = model.grad_div * sums[graddiv],
                .power_input = trial.power_input,
                .boundary_power = trial.boundary_power,
                .enstrophy = sums[enstrophy] / 2,
                .cfl = step.step * parallel::max(rate),
                .backscatter_fraction = sums[negative] / model.space.volume};
  double sum = 0;
  double largest = 0;
  for (const double term :
       {sums[change] / step.average_step, budget.numerical_dissipation, budget.viscous_dissipation,
        budget.eddy_dissipation, budget.graddiv_dissipation, -budget.power_input, -budget.boundary_power}) {
    sum += term;
    largest = std::max(largest, std::abs(term));
  }
  budget.budget_residual = largest > 0 ? sum / largest : 0;
  budget.chi = budget.viscous_dissipation > 0 ? budget.numerical_dissipation / budget.viscous_dissipation : 0;
  return budget;
}

DerivedFields derive_fields(const Model& model, const Levels& levels) {
  return fem::with_dimension(model.space.dim, [&](auto d) { return derive<d>(model, levels); });
}

}  // namespace csm::flow
