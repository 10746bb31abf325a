#include "csm/flow/energy.h"

#include "csm/flow/level_batch.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

/// Three combinations of the levels that span all others: w_beta, the difference w_alpha, and a second
/// difference. The quadratic terms follow from their products with each other, and since the differences are
/// taken at the nodes, short steps lose no digits.
class Basis {
 public:
  explicit Basis(const dln::Coefficients& step) : step_(step), ratio_(step.step / step.previous_step) {}

  /// The three from the three levels.
  std::array<Lanes, 3> operator()(const Lanes& previous, const Lanes& current, const Lanes& next) const {
    const Lanes before = current - previous, after = next - current;
    return {current + step_.beta[2] * after - step_.beta[0] * before,
            step_.alpha[2] * after - step_.alpha[0] * before, after - ratio_ * before};
  }

  /// Their weights in a combination of the levels.
  dln::Weights coordinates(const dln::Weights& levels) const {
    const double sum = levels[0] + levels[1] + levels[2];
    const double before = sum * step_.beta[0] - levels[0], after = levels[2] - sum * step_.beta[2];
    const double first = (before + ratio_ * after) / (ratio_ * step_.alpha[2] - step_.alpha[0]);
    return {sum, first, after - first * step_.alpha[2]};
  }

 private:
  dln::Coefficients step_;
  double ratio_;
};

constexpr int n_pairs = 6;
constexpr int pair(int i, int j) { return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j; }

enum Term {
  viscous,
  eddy,
  graddiv,
  enstrophy,
  negative,
  // For the measure of linearisation:
  defect,       // the squared norm of b(w_beta - e, w_beta, .) as a force
  convection,   // that of its bound |w'| |grad w|, where w' = w_beta less the stream
  inertia,      // that of the change of w' for an observer who moves with the stream
  eddy_defect,  // the eddy dissipation that e misses
  // For the scales: |w'|^2, its square, and its second and first moments in space.
  variation,
  variation_squared,
  variation_spread,
  variation_moment,
  fineness = variation_moment + 3,  // 1 over the square of the cell's shortest edge
  spurious_force,
  spurious_torque = spurious_force + 3,
  // The products of each pair of the basis: of the values, the gradients, and the gradients times c.
  value_products = spurious_torque + 3,
  gradient_products = value_products + n_pairs,
  dispersed_products = gradient_products + n_pairs,
  n_terms = dispersed_products + n_pairs
};
using Sums = std::array<Lanes, n_terms>;

/// One of those inner products, of any two combinations of the levels.
struct Product {
  double operator()(const dln::Weights& a, const dln::Weights& b) const {
    const dln::Weights x = basis.coordinates(a), y = basis.coordinates(b);
    double sum = 0;
    for (int i = 0; i < 3; ++i)
      for (int j = 0; j < 3; ++j) sum += x[i] * y[j] * pairs[pair(i, j)];
    return sum;
  }
  double squared(const dln::Weights& a) const { return std::max((*this)(a, a), 0.0); }
  double g_norm(double theta) const {
    return (1 + theta) / 4 * squared({0, 0, 1}) + (1 - theta) / 4 * squared({0, 1, 0});
  }
  /// The change of the squared G-norm, as (a - b)(a + b).
  double g_change(double theta) const {
    return (1 + theta) / 4 * (*this)({0, -1, 1}, {0, 1, 1}) +
           (1 - theta) / 4 * (*this)({-1, 1, 0}, {1, 1, 0});
  }

  const Basis& basis;
  const double* pairs;
};

/// The mean over the domain of any combination of the levels.
struct Stream {
  Stream(const fem::Space& space, const Levels& levels)
      : means{space.mean(*levels.fields[0]), space.mean(*levels.fields[1]), space.mean(*levels.fields[2])},
        volume(space.volume) {}

  Point operator()(const dln::Weights& a) const {
    return a[0] * means[0] + a[1] * means[1] + a[2] * means[2];
  }
  /// Its part of the combination's squared norm.
  double squared(const dln::Weights& a) const { return volume * dot((*this)(a), (*this)(a)); }

  std::array<Point, 3> means;
  double volume;
};

template <std::size_t dim>
inline void add_cross(const std::array<Lanes, dim>& a, const std::array<Lanes, dim>& b, const Lanes& weight,
                      Lanes* sum) {
  for (std::size_t c = dim == 2 ? 2 : 0; c < 3; ++c)
    sum[c] += weight * (a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3]);
}

/// The integrals over batches of cells.
template <int dim>
class Integrals {
  using Points = fem::CellPoints<dim, Lanes>;
  static constexpr int n_points = Points::n_points;

 public:
  Integrals(const Model& model, const Levels& levels, const Stream& stream)
      : model_(model),
        levels_(levels),
        step_(levels.coefficients),
        basis_(step_),
        next_(basis_.coordinates({0, 0, 1})),
        guess_(basis_.coordinates(step_.prediction())),
        implicit_(levels.convecting == step_.beta),
        stream_(stream(step_.beta)),
        stream_change_(stream(step_.alpha)) {}

  /// Returns the square of the largest speed over the cell's width.
  Lanes add(int batch, Sums& sums) const {
    const fem::CellBatch<dim> cells(model_.space, batch);
    auto nodal = LevelBatch<dim>(cells, levels_).nodal;
    Lanes fastest{};
    for (int i = 0; i < cells.n_nodes; ++i) {
      const Lanes speed = contract(nodal[2][i], nodal[2][i]);
      fastest = speed > fastest ? speed : fastest;
      for (int c = 0; c < dim; ++c) {
        const std::array<Lanes, 3> parts = basis_(nodal[0][i][c], nodal[1][i][c], nodal[2][i][c]);
        for (int k = 0; k < 3; ++k) nodal[k][i][c] = parts[k];
      }
    }
    const Points points = cells.points();
    add_points(cells, batch, {points.values(nodal[0]), points.values(nodal[1]), points.values(nodal[2])},
               {points.gradients(nodal[0]), points.gradients(nodal[1]), points.gradients(nodal[2])}, sums);
    const Lanes edge = model_.space.batch_shortest_edge[batch];
    return fastest / (edge * edge);
  }

 private:
  template <class Value>
  using InBasis = std::array<std::array<Value, n_points>, 3>;

  [[gnu::flatten]] void add_points(const fem::CellBatch<dim>& cells, int batch,
                                   const InBasis<LaneVector<dim>>& w, const InBasis<LaneMatrix<dim>>& grad_w,
                                   Sums& sums) const {
    const auto guessed = [&](const Lanes& beta, const Lanes& first, const Lanes& second) {
      return beta + guess_[1] * first + guess_[2] * second;
    };
    std::array<LaneMatrix<dim>, n_points> grad_guess;
    for (int q = 0; q < n_points; ++q)
      for (int c = 0; c < dim; ++c)
        for (int d = 0; d < dim; ++d)
          grad_guess[q][c][d] = guessed(grad_w[0][q][c][d], grad_w[1][q][c][d], grad_w[2][q][c][d]);
    const auto beta_eddy = model_.eddy_viscosity(batch, grad_w[0]),
               guess_eddy = model_.eddy_viscosity(batch, grad_guess);
    const auto positions = locate(batch);
    const Lanes dispersion = model_.dispersion[batch];
    std::array<Lanes, n_pairs> products{};
    for (int q = 0; q < n_points; ++q) {
      const Lanes weight = cells.weight(q);
      const LaneVector<dim>& beta = w[0][q];
      const LaneMatrix<dim>& grad_beta = grad_w[0][q];
#pragma GCC unroll 3
      for (int i = 0; i < 3; ++i)
        for (int j = 0; j <= i; ++j) {
          sums[value_products + pair(i, j)] += weight * contract(w[i][q], w[j][q]);
          products[pair(i, j)] += weight * contract(grad_w[i][q], grad_w[j][q]);
        }
      const Lanes power = model_.strain_power(grad_beta),
                  loss = (implicit_ ? beta_eddy : guess_eddy)[q] * power;
      const Lanes correction = dispersion * contract(grad_w[1][q], grad_beta) * (1 / step_.average_step);
      const Lanes divergence = trace(grad_beta), guess_divergence = trace(grad_guess[q]);
      const auto vorticity = mix(next_, curl(grad_beta), curl(grad_w[1][q]), curl(grad_w[2][q]));
      sums[viscous] += weight * power;
      sums[eddy] += weight * loss;
      sums[graddiv] += weight * divergence * divergence;
      sums[enstrophy] += weight * contract(vorticity, vorticity);
      sums[negative] += loss + correction < 0 ? weight : Lanes{};

      LaneVector<dim> guess, missed, force;
      for (int c = 0; c < dim; ++c) {
        guess[c] = guessed(beta[c], w[1][q][c], w[2][q][c]);
        missed[c] = beta[c] - guess[c];
      }
      for (int c = 0; c < dim; ++c)
        force[c] = contract(missed, grad_beta[c]) + 0.5 * (divergence - guess_divergence) * beta[c];
      const Lanes lag = beta_eddy[q] - guess_eddy[q];
      sums[defect] += weight * contract(force, force);
      sums[eddy_defect] += weight * (lag < 0 ? -lag : lag) * power;
      LaneVector<dim> x;
      for (int c = 0; c < dim; ++c) x[c] = positions[c][q];
      add_variation(weight, x, beta, grad_beta, w[1][q], sums);
      add_spurious(weight, x, beta, divergence, implicit_ ? beta : guess,
                   implicit_ ? divergence : guess_divergence, sums);
    }
    for (int k = 0; k < n_pairs; ++k) {
      sums[gradient_products + k] += products[k];
      sums[dispersed_products + k] += dispersion * products[k];
    }
    const Lanes edge = model_.space.batch_shortest_edge[batch];
    sums[fineness] += model_.space.batch_volume[batch] / (edge * edge);
  }

  void add_variation(const Lanes& weight, const LaneVector<dim>& x, LaneVector<dim> w,
                     const LaneMatrix<dim>& grad_w, LaneVector<dim> change, Sums& sums) const {
    for (int c = 0; c < dim; ++c) {
      w[c] -= stream_[c];
      change[c] = (change[c] - stream_change_[c]) * (1 / step_.average_step);
      for (int d = 0; d < dim; ++d) change[c] += stream_[d] * grad_w[c][d];
    }
    const Lanes square = contract(w, w), share = weight * square;
    sums[convection] += share * contract(grad_w, grad_w);
    sums[inertia] += weight * contract(change, change);
    sums[variation] += share;
    sums[variation_squared] += share * square;
    sums[variation_spread] += share * contract(x, x);
    for (int c = 0; c < dim; ++c) sums[variation_moment + c] += share * x[c];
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

  /// Each coordinate of the points, from the centroid of the domain, with the cell taken as straight.
  std::array<std::array<Lanes, n_points>, dim> locate(int batch) const {
    std::array<std::array<Lanes, n_points>, dim> positions;
    for (int c = 0; c < dim; ++c) {
      typename Points::AtVertices corners;
      for (int v = 0; v <= dim; ++v)
        corners[v] = model_.space.batch_vertices[(std::size_t(batch) * (dim + 1) + v) * dim + c];
      positions[c] = Points::linear_values(corners);
    }
    return positions;
  }

  const Model& model_;
  const Levels& levels_;
  const dln::Coefficients step_;
  const Basis basis_;
  const dln::Weights next_, guess_;  ///< the coordinates of the new level, and of w_beta's prediction
  const bool implicit_;
  const Point stream_, stream_change_;  ///< the means of w_beta and w_alpha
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

Scales find_scales(int dim, const std::array<double, n_terms>& sums, const dln::Coefficients& step,
                   const Stream& stream, const Noise& noise, bool at_rest) {
  constexpr double unevenness = 0.02;  // of the gradient: what an unstructured mesh may give a parallel flow
  const Basis basis(step);
  const Product values{basis, &sums[value_products]};
  const auto rate_squared = [&](const dln::Weights& a, double divisor) {
    return std::max(values.squared(a) - stream.squared(a), 0.0) / (divisor * divisor);
  };
  const double growth = step.step / step.previous_step,
               speed_squared = ratio(sums[variation_squared], sums[variation]);
  const Point mean = stream(step.beta);
  Point centre{};
  for (int c = 0; c < 3; ++c) centre[c] = ratio(sums[variation_moment + c], sums[variation]);
  return {.stream = mean,
          .stream_dissipation = stream.squared(step.lambda) / step.average_step,
          .energy = sums[variation] / 2,
          .speed = std::sqrt(speed_squared),
          .length = std::pow(ratio(sums[variation], speed_squared), 1.0 / dim),
          .centre = centre,
          .radius =
              std::sqrt(std::max(ratio(sums[variation_spread], sums[variation]) - dot(centre, centre), 0.0)),
          .sheared_energy = ratio(sums[convection], 2 * sums[gradient_products]),
          .first_change = rate_squared(step.alpha, step.average_step),
          .second_change =
              rate_squared({growth, -1 - growth, 1}, step.step * (step.step + step.previous_step) / 2),
          .uniform =
              at_rest || sums[gradient_products] <=
                             std::pow(noise.share * std::max(noise.stream, norm(mean)), 2) * sums[fineness],
          .even_along_stream =
              sums[inertia] <= unevenness * unevenness * dot(mean, mean) * sums[gradient_products]};
}

void add_soundness(Budget& budget, const std::array<double, n_terms>& sums, const dln::Coefficients& step,
                   const Stream& stream) {
  const Basis basis(step);
  const Product values{basis, &sums[value_products]}, gradients{basis, &sums[gradient_products]};
  const dln::Weights guess = step.prediction();
  const dln::Weights missed{step.beta[0] - guess[0], step.beta[1] - guess[1], step.beta[2]};
  const double gap = std::max(values.squared(missed) - stream.squared(missed), 0.0);
  // The squared second and central differences of the gradient.
  const double growth = step.step / step.previous_step;
  const double flips = gradients.squared({2 * growth / (1 + growth), -2, 2 / (1 + growth)}),
               drift = gradients.squared({-1, 0, 1});
  budget.divergence = std::sqrt(sums[graddiv]);
  std::copy_n(&sums[spurious_force], 3, budget.spurious_force.begin());
  std::copy_n(&sums[spurious_torque], 3, budget.spurious_torque.begin());
  if (budget.scales.uniform) return;
  // Friction and the eddy viscosity's lag count as forces by their power over the speed.
  const double speed = std::sqrt(sums[variation]),
               friction = ratio(budget.viscous_dissipation + budget.eddy_dissipation, speed);
  const double added = std::sqrt(sums[defect]) + ratio(sums[eddy_defect], speed);
  budget.linearisation_error = ratio(added, std::sqrt(sums[convection] + sums[inertia]) + friction);
  budget.linearisation_gain = ratio(step.step * added, std::sqrt(gap));
  // A signal of size a that flips has a second difference 4 a and no central one; at a period of four steps
  // the two are equal.
  budget.alternation = std::sqrt(ratio(std::max(flips - drift, 0.0), 16 * sums[viscous] + flips));
}

}  // namespace

Levels::Levels(const Integrator& integrator, bool implicit)
    : fields{&integrator.previous(), &integrator.current(), &integrator.next()},
      coefficients(integrator.coefficients()),
      convecting(implicit ? coefficients.beta : coefficients.prediction()) {}

Budget measure_budget(const Model& model, const Levels& levels, const Trial& trial, double theta,
                      const Noise& noise) {
  const PhaseTimer timer("energy_terms");
  const Stream stream(model.space, levels);
  Sums lanes{};
  double rate = 0;
  with_dimension(model.space.dim, [&](auto d) {
    Lanes fastest{};
    const Integrals<d> integrals(model, levels, stream);
    for (int b = 0; b < model.space.owned_batches; ++b) {
      const Lanes here = integrals.add(b, lanes);
      fastest = here > fastest ? here : fastest;
    }
    for (int lane = 0; lane < n_lanes; ++lane) rate = std::max(rate, std::sqrt(fastest[lane]));
  });
  std::array<double, n_terms> sums{};
  std::ranges::transform(lanes, sums.begin(), total);
  parallel::sum_in_place(sums);

  const dln::Coefficients& step = levels.coefficients;
  const Basis basis(step);
  const Product values{basis, &sums[value_products]}, dispersed{basis, &sums[dispersed_products]};
  const double csm = sums[dispersed_products + pair(0, 1)] / step.average_step;
  Budget budget{.kinetic_energy = values.squared({0, 0, 1}) / 2,
                .model_energy = values.g_norm(theta) + dispersed.g_norm(theta),
                .viscous_dissipation = model.viscosity * sums[viscous],
                .eddy_dissipation = sums[eddy],
                .csm_dissipation = csm,
                .model_dissipation = sums[eddy] + csm,
                .numerical_dissipation =
                    (values.squared(step.lambda) + dispersed.squared(step.lambda)) / step.average_step,
                .graddiv_dissipation = trial.grad_div * sums[graddiv],
                .power_input = trial.power_input,
                .boundary_power = trial.boundary_power,
                .enstrophy = sums[enstrophy] / 2,
                .cfl = step.step * parallel::max(rate),
                .backscatter_fraction = sums[negative] / model.space.volume,
                .scales = find_scales(model.space.dim, sums, step, stream, noise, trial.at_rest)};
  close(budget, (values.g_change(step.theta) + dispersed.g_change(step.theta)) / step.average_step);
  add_soundness(budget, sums, step, stream);
  return budget;
}

}  // namespace csm::flow
