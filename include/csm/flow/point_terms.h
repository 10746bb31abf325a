// The momentum equation at the points of a batch of cells, for the residual and its derivative alike.
#pragma once

#include "csm/fem/cell_batch.h"
#include "csm/flow/model.h"

namespace csm::flow {

/// What the convecting field e makes of the operator on one batch.
template <int dim, class L>
struct Coefficients {
  using Points = fem::CellPoints<dim, L>;

  typename Points::template AtPoints<typename Points::Vector> half_e;
  typename Points::template AtPoints<L> viscosity;  ///< with the eddy viscosity
  L dispersion;                                     ///< sigma c
  L grad_div;
};

/// From e and its eddy viscosity at the points.
template <int dim>
Coefficients<dim, Lanes> coefficients(const Model& model, const Equation& equation, int batch,
                                      const LaneVector<dim>* e, const Lanes* eddy) {
  Coefficients<dim, Lanes> result;
  const Lanes viscosity = equation.viscosity * (1 + model.lagged.wall_layer[batch]);
  for (std::size_t q = 0; q < result.viscosity.size(); ++q) {
    for (int c = 0; c < dim; ++c) result.half_e[q][c] = 0.5 * e[q][c];
    result.viscosity[q] = viscosity + eddy[q];
  }
  result.dispersion = equation.sigma * model.dispersion[batch];
  result.grad_div = equation.grad_div * model.lagged.grad_div[batch];
  return result;
}

template <int dim>
Coefficients<dim, Lanes> coefficients(const Model& model, const Equation& equation, int batch) {
  const fem::CellBatch<dim> cells(model.space, batch);
  if (equation.convecting == nullptr) {
    Coefficients<dim, Lanes> stokes{};
    stokes.viscosity.fill(Lanes{} + equation.viscosity);
    stokes.grad_div = equation.grad_div * model.lagged.grad_div[batch];
    return stokes;
  }
  const auto nodal = cells.gather(*equation.convecting);
  const auto e = fem::CellPoints<dim, Lanes>::values(nodal);
  if (equation.eddy_viscosity != nullptr)
    return coefficients<dim>(model, equation, batch, e.data(), &(*equation.eddy_viscosity)[batch * e.size()]);
  return coefficients<dim>(model, equation, batch, e.data(),
                           model.eddy_viscosity(batch, cells.points().gradients(nodal)).data());
}

/// Where each component acts on itself alone, the grad-div term has this much more weight. The square of the
/// divergence is up to 3 times the sum of its parts' squares; on the channel, this needs the fewest
/// iterations.
constexpr double unmixed_weight = 1.5;

/// A term is a source, which is tested with v, and a flux, which is tested with grad v.
template <int dim, class L>
struct PointTerms {
  using Rule = fem::SymmetricRule<dim>;
  using Points = fem::CellPoints<dim, L>;
  using Vector = typename Points::Vector;
  using Gradient = typename Points::Gradient;
  template <class Value>
  using AtPoints = std::array<Value, Points::n_points>;

  PointTerms(const Model& model, const Equation& equation)
      : sigma(static_cast<Scalar<L>>(equation.sigma)),
        emac(model.emac),
        symmetric_stress(model.symmetric_stress) {}

  static L divergence(const Gradient& g) {
    return Rule::template add<dim>([&](int d) { return g[d][d]; });
  }

  /// Adds b(e, w, v), as residual.h gives it.
  void convect(const Vector& half_e, const Vector& w, const Gradient& grad_w, Vector& source,
               Gradient& flux) const {
    for (int c = 0; c < dim; ++c) convect_component(half_e, w[c], grad_w[c], source[c], flux[c]);
    if (emac) add_emac(half_e, w, grad_w, source, flux);
  }

  /// Adds b(v, e, w), in which the test function convects. `upstream` is -e / 2.
  void be_convected(const Vector& upstream, const Gradient& half_grad_e, const Vector& w,
                    const Gradient& grad_w, Vector& source) const {
    for (int d = 0; d < dim; ++d) {
      for (int c = 0; c < dim; ++c) source[d] += w[c] * half_grad_e[c][d] + upstream[c] * grad_w[c][d];
      if (emac) source[d] += w[d] * divergence(half_grad_e) + upstream[d] * divergence(grad_w);
    }
  }

  /// All terms but the pressure's, for a given e. Without `mixing`, each component acts on itself alone.
  template <bool mixing>
  [[gnu::flatten]] void evaluate(const Coefficients<dim, L>& given, const AtPoints<Vector>& w,
                                 const AtPoints<Gradient>& grad_w, AtPoints<Vector>& sources,
                                 AtPoints<Gradient>& fluxes) const {
    const L inertia = L{} + sigma, unmixed_grad_div = Scalar<L>{unmixed_weight} * given.grad_div;
    for (int q = 0; q < Points::n_points; ++q) {
      const L diffusion = given.viscosity[q] + given.dispersion,
              isotropic = given.grad_div * divergence(grad_w[q]);
      // Row by row, so that little is held in registers.
      Rule::template each<dim>([&](int c) {
        L source = inertia * w[q][c];
        Vector flux;
        for (int d = 0; d < dim; ++d) flux[d] = diffusion * grad_w[q][c][d];
        flux[c] += mixing ? isotropic : unmixed_grad_div * grad_w[q][c][c];
        convect_component(given.half_e[q], w[q][c], grad_w[q][c], source, flux);
        sources[q][c] = source;
        for (int d = 0; d < dim; ++d) fluxes[q][c][d] = flux[d];
      });
    }
    for (int q = 0; q < Points::n_points && symmetric_stress; ++q)
      for (int c = 0; c < dim; ++c)
        for (int d = 0; d < dim; ++d)
          if (mixing || c == d) fluxes[q][c][d] += given.viscosity[q] * grad_w[q][d][c];
    for (int q = 0; q < Points::n_points && mixing && emac; ++q)
      add_emac(given.half_e[q], w[q], grad_w[q], sources[q], fluxes[q]);
  }

  static void convect_component(const Vector& half_e, const L& w, const Vector& grad_w, L& source,
                                Vector& flux) {
    for (int d = 0; d < dim; ++d) {
      source += half_e[d] * grad_w[d];
      flux[d] -= w * half_e[d];
    }
  }

  static void add_emac(const Vector& half_e, const Vector& w, const Gradient& grad_w, Vector& source,
                       Gradient& flux) {
    const L kinetic = Rule::template add<dim>([&](int d) { return half_e[d] * w[d]; }),
            div_w = divergence(grad_w);
    for (int c = 0; c < dim; ++c) {
      source[c] += div_w * half_e[c];
      flux[c][c] -= kinetic;
    }
  }

  Scalar<L> sigma;
  bool emac, symmetric_stress;
};

}  // namespace csm::flow
