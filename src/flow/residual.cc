#include "csm/flow/residual.h"

#include "csm/fem/cell_batch.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

using fem::contract;

template <int dim>
void add_cell_inertia(const Model& model, double sigma, bool closure, const Vector& velocity,
                      Vector& result) {
  for (int b = 0; b < model.space.coupled_batches; ++b) {
    const fem::CellBatch<dim> cells(model.space, b);
    const auto nodal = cells.gather(velocity);
    const Lanes dispersion = model.dispersion[b] * (closure ? sigma : 0);
    typename fem::CellBatch<dim>::Nodal local{};
    for (int q = 0; q < cells.n_points; ++q) {
      auto source = cells.value(nodal, q);
      auto flux = cells.gradient(nodal, q);
      for (int c = 0; c < dim; ++c) {
        source[c] *= sigma;
        for (int d = 0; d < dim; ++d) flux[c][d] *= dispersion;
      }
      cells.integrate(source, flux, q, local);
    }
    cells.scatter(local, result);
  }
}

/// Returns the dissipation in the owned cells.
template <int dim>
double subtract_cells(const Model& model, const Equation& equation, const Vector& state, Vector& result) {
  using Cells = fem::CellBatch<dim>;
  Lanes dissipation{};
  for (int b = 0; b < model.space.coupled_batches; ++b) {
    const Cells cells(model.space, b);
    const auto velocity = cells.gather(state);
    const auto pressure = cells.gather_pressure(state);
    const auto convecting =
        equation.convecting != nullptr ? cells.gather(*equation.convecting) : typename Cells::Nodal{};
    const Lanes dispersion = model.dispersion[b] * (equation.convecting != nullptr ? equation.sigma : 0);
    typename Cells::Nodal momentum{};
    typename Cells::NodalPressure continuity{};
    Lanes lost{};
    for (int q = 0; q < cells.n_points; ++q) {
      const auto w = cells.value(velocity, q);
      const auto grad_w = cells.gradient(velocity, q);
      const auto e = cells.value(convecting, q);
      const auto grad_e = cells.gradient(convecting, q);
      const Lanes viscosity = equation.viscosity + model.eddy[b] * fem::root(contract(grad_e, grad_e));
      const Lanes divergence = fem::trace(grad_w);
      const Lanes isotropic = cells.pressure(pressure, q) - equation.grad_div * divergence;
      fem::LaneVector<dim> source;
      fem::LaneMatrix<dim> flux;
      for (int c = 0; c < dim; ++c) {
        source[c] = -equation.sigma * w[c] - 0.5 * contract(e, grad_w[c]);
        for (int d = 0; d < dim; ++d)
          flux[c][d] = 0.5 * w[c] * e[d] - (viscosity + dispersion) * grad_w[c][d];
        flux[c][c] += isotropic;
      }
      cells.integrate(source, flux, q, momentum);
      for (int i = 0; i <= dim; ++i)
        continuity[i] += cells.weight(q) * divergence * cells.pressure_shape(q, i);
      lost += cells.weight(q) *
              (viscosity * contract(grad_w, grad_w) + equation.grad_div * divergence * divergence);
    }
    cells.scatter(momentum, result);
    cells.scatter_pressure(continuity, result);
    if (b < model.space.owned_batches) dissipation += lost;
  }
  return fem::total(dissipation);
}

/// Returns the energy carried out through the owned faces.
double subtract_faces(const Model& model, const Vector& convecting, const Vector& state, Vector& result) {
  const mesh::LocalMesh& mesh = model.space.mesh;
  double outflow = 0;
  for (const fem::OpenFace& face : model.boundary.open_faces()) {
    const fem::ShapeTable& rule = model.boundary.rule(face.side);
    for (int q = 0; q < rule.size(); ++q) {
      const double rate = dot(face_value(model, face, q, convecting), face.normals[q]) / 2;
      if (face.outflow && rate < 0) continue;
      const Point w = face_value(model, face, q, state);
      for (const int i : mesh::side_points(mesh.dim, face.side))
        for (int c = 0; c < mesh.dim; ++c)
          result[mesh.dim * mesh.node(face.cell, i) + c] -= rate * w[c] * rule.values[q][i];
      if (face.cell < mesh.cell_numbering.owned) outflow += rate * dot(w, w);
    }
  }
  return outflow;
}

}  // namespace

Point face_value(const Model& model, const fem::OpenFace& face, int q, const Vector& velocity) {
  const mesh::LocalMesh& mesh = model.space.mesh;
  Point sum{};
  for (const int i : mesh::side_points(mesh.dim, face.side))
    sum = sum + model.boundary.rule(face.side).values[q][i] *
                    fem::node_value(velocity, mesh.dim, mesh.node(face.cell, i));
  return sum;
}

void add_inertia(const Model& model, double sigma, bool closure, const Vector& velocity, Vector& result) {
  const PhaseTimer timer("residual");
  fem::with_dimension(model.space.dim,
                      [&](auto d) { add_cell_inertia<d>(model, sigma, closure, velocity, result); });
}

OperatorPower subtract_operator(const Model& model, const Equation& equation, const Vector& state,
                                Vector& result) {
  const PhaseTimer timer("residual");
  return {fem::with_dimension(model.space.dim,
                              [&](auto d) { return subtract_cells<d>(model, equation, state, result); }),
          equation.convecting != nullptr ? subtract_faces(model, *equation.convecting, state, result) : 0};
}

}  // namespace csm::flow
