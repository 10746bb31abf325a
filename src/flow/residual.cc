#include "csm/flow/residual.h"

#include "csm/fem/cell_batch.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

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
    const auto convecting_gradients = cells.gradients(convecting);
    const auto eddy = model.eddy_viscosity(b, convecting_gradients);
    typename Cells::Nodal momentum{};
    typename Cells::NodalPressure continuity{};
    Lanes lost{};
    for (int q = 0; q < cells.n_points; ++q) {
      const auto w = cells.value(velocity, q);
      const auto grad_w = equation.implicit ? convecting_gradients[q] : cells.gradient(velocity, q);
      const auto e = cells.value(convecting, q);

      const Lanes viscosity = equation.viscosity + eddy[q];
      const Lanes divergence = trace(grad_w);
      const auto strain = model.strain(grad_w);
      Lanes isotropic = cells.pressure(pressure, q) - equation.grad_div * divergence;
      if (model.emac) isotropic += 0.5 * contract(e, w);
      LaneVector<dim> source;
      LaneMatrix<dim> flux;
      for (int c = 0; c < dim; ++c) {
        source[c] = -equation.sigma * w[c] - 0.5 * contract(e, grad_w[c]);
        if (model.emac) source[c] -= 0.5 * divergence * e[c];
        for (int d = 0; d < dim; ++d)
          flux[c][d] = 0.5 * w[c] * e[d] - viscosity * strain[c][d] - dispersion * grad_w[c][d];
        flux[c][c] += isotropic;
      }
      cells.integrate(source, flux, q, momentum);
      for (int i = 0; i <= dim; ++i)
        continuity[i] += cells.weight(q) * divergence * cells.pressure_shape(q, i);
      lost += cells.weight(q) *
              (viscosity * contract(strain, grad_w) + equation.grad_div * divergence * divergence);
    }
    cells.scatter(momentum, result);
    cells.scatter_pressure(continuity, result);
    if (b < model.space.owned_batches) dissipation += lost;
  }
  return total(dissipation);
}

/// Returns the energy carried out through the owned faces.
double subtract_faces(const Model& model, const Vector& convecting, const Vector& state, Vector& result) {
  const mesh::LocalMesh& mesh = model.space.mesh;
  double outflow = 0;
  for (const fem::OpenFace& face : model.boundary.open_faces()) {
    for (const fem::FacePoint& point : face.points) {
      const double rate =
          dot(fem::face_value(mesh, face.cell, face.side, point, convecting), point.normal) / 2;
      const Point w =
          face.carried(point, rate < 0) * fem::face_value(mesh, face.cell, face.side, point, state);
      for (const int i : mesh::side_points(mesh.dim, face.side))
        for (int c = 0; c < mesh.dim; ++c)
          result[mesh.dim * mesh.node(face.cell, i) + c] -= rate * w[c] * point.values[i];
      if (face.cell < mesh.cell_numbering.owned) outflow += rate * dot(w, w);
    }
  }
  return outflow;
}

}  // namespace

void add_slip_pressure(const Model& model, double sign, const Vector& state, Vector& result) {
  const fem::Space& space = model.space;
  for (const fem::SlipFace& face : model.boundary.slip_faces()) {
    const std::vector<int>& local = mesh::side_points(space.dim, face.side);
    for (int j = 0; j < space.dim; ++j)
      for (std::size_t i = 0; i < local.size(); ++i)
        for (int c = 0; c < space.dim; ++c) {
          const int velocity = space.dim * space.mesh.node(face.cell, local[i]) + c,
                    pressure = space.pressure_index(face.cell, local[j]);
          result[velocity] += sign * face.coupling[j][i][c] * state[pressure];
          result[pressure] += sign * face.coupling[j][i][c] * state[velocity];
        }
  }
}

void add_inertia(const Model& model, double sigma, bool closure, const Vector& velocity, Vector& result) {
  const PhaseTimer timer("residual");
  with_dimension(model.space.dim,
                 [&](auto d) { add_cell_inertia<d>(model, sigma, closure, velocity, result); });
}

OperatorPower subtract_operator(const Model& model, const Equation& equation, const Vector& state,
                                Vector& result) {
  const PhaseTimer timer("residual");
  add_slip_pressure(model, -1, state, result);
  return {with_dimension(model.space.dim,
                         [&](auto d) { return subtract_cells<d>(model, equation, state, result); }),
          equation.convecting != nullptr ? subtract_faces(model, *equation.convecting, state, result) : 0};
}

}  // namespace csm::flow
