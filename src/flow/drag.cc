#include "csm/flow/drag.h"

#include "csm/fem/cell_batch.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

/// The derivative of u sqrt(u^2 + v^2) is 0 / 0 at rest. This far from rest it has its limit.
constexpr double off_rest = 1e-30;

template <int dim>
double subtract_cell_drag(const Model& model, double time, const Vector& velocity, Vector& result) {
  using Cells = fem::CellBatch<dim>;
  Lanes power{};
  for (int b = 0; b < model.space.coupled_batches; ++b) {
    const Cells cells(model.space, b);
    const auto w = cells.points().values(cells.gather(velocity));
    std::array<std::array<Lanes, Cells::n_points>, dim> drag;
    cells.evaluate(model.drag.value, time, drag[0].data(), w);
    std::array<LaneVector<dim>, Cells::n_points> sources;
    std::array<LaneMatrix<dim>, Cells::n_points> no_fluxes{};
    for (int q = 0; q < Cells::n_points; ++q) {
      for (int c = 0; c < dim; ++c) sources[q][c] = -drag[c][q];
      if (b < model.space.owned_batches) power -= cells.weight(q) * contract(sources[q], w[q]);
    }
    cells.scatter(cells.points().integrate(sources, no_fluxes), result);
  }
  return total(power);
}

template <int dim>
void add_drag_slopes(const Model& model, int batch, double time, const Vector& velocity, DragSlopes& slopes) {
  using Cells = fem::CellBatch<dim>;
  const Cells cells(model.space, batch);
  auto w = cells.points().values(cells.gather(velocity));
  for (LaneVector<dim>& value : w)
    for (Lanes& component : value) component += off_rest;
  std::array<std::array<Lanes, Cells::n_points>, std::size_t{dim} * dim> entries;
  cells.evaluate(model.drag.slopes, time, entries[0].data(), w);
  Lanes diagonal{};
  for (int q = 0; q < Cells::n_points; ++q) {
    for (const auto& entry : entries) slopes.at_points.push_back(entry[q]);
    for (int c = 0; c < dim; ++c) diagonal += entries[c * (dim + 1)][q];
  }
  for (int lane = 0; lane < cells.n_cells(); ++lane)
    slopes.rates[cells.cell(lane)] = std::max(diagonal[lane] / (dim * Cells::n_points), 0.0);
}

}  // namespace

double subtract_drag(const Model& model, double time, const Vector& velocity, Vector& result) {
  const PhaseTimer timer("force");
  double power = 0;
  parallel::together([&] {
    power = with_dimension(model.space.dim,
                           [&](auto d) { return subtract_cell_drag<d>(model, time, velocity, result); });
  });
  return power;
}

DragSlopes::DragSlopes(const Model& model, double time, const Vector& velocity)
    : rates(model.space.mesh.n_cells()) {
  const PhaseTimer timer("force");
  parallel::together([&] {
    for (int b = 0; b < std::ssize(model.space.geometry.batches); ++b)
      with_dimension(model.space.dim, [&](auto d) { add_drag_slopes<d>(model, b, time, velocity, *this); });
  });
  least_rate = parallel::min(rates.empty() ? HUGE_VAL : std::ranges::min(rates));
}

}  // namespace csm::flow
