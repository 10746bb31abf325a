#include "csm/analysis/errors.h"

#include "csm/fem/cell_batch.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::analysis {

using fem::Lanes;

// The rule has degree 7, because that of the solver underrates the velocity's error.
ErrorNorms::ErrorNorms(const fem::Space& space, const fem::Boundary& boundary, cases::ExactSolution exact)
    : space_(space),
      enclosed_(boundary.enclosed()),
      exact_(std::move(exact)),
      geometry_(space.tabulate(fem::cell_rule(space.dim, 7))) {}

template <int dim>
void ErrorNorms::fill_table(double time) {
  constexpr int width = dim * (dim + 1) + 1;
  table_.assign(std::size_t{width} * space_.owned_batches * geometry_.rule.size(), Lanes{});
  Lanes* entry = table_.data();
  Lanes pressure_integral{};
  for (int b = 0; b < space_.owned_batches; ++b) {
    const fem::CellBatch<dim> cells(space_, geometry_, b);
    for (int q = 0; q < geometry_.rule.size(); ++q, entry += width) {
      for (int lane = 0; lane < cells.n_cells(); ++lane) {
        const Point x = space_.mesh.simplex(cells.cell(lane)).position(geometry_.rule.points[q]);
        const cases::FlowState state = exact_.shape(x, time, 1e-4 * space_.batch_shortest_edge[b][lane]);
        for (int k = 0; k + 1 < width; ++k) {
          const int c = k / (dim + 1), d = k % (dim + 1);
          entry[k][lane] = d == dim ? state.velocity[c] : state.gradient[c][d];
        }
        entry[width - 1][lane] = state.pressure;
      }
      pressure_integral += cells.weight(q) * entry[width - 1];
    }
  }
  mean_pressure_ = enclosed_ ? fem::total(pressure_integral) / space_.volume : 0;
}

void ErrorNorms::tabulate(double time) {
  if (std::exchange(tabulated_, true) && exact_.steady_shape) return;
  parallel::together([&] { fem::with_dimension(space_.dim, [&](auto d) { fill_table<d>(time); }); });
  mean_pressure_ = parallel::sum(mean_pressure_);
}

template <int dim>
std::array<double, 3> ErrorNorms::squared_errors(double amplitude, const fem::Vector& state) const {
  std::array<Lanes, 3> sums{};
  const Lanes* entry = table_.data();
  for (int b = 0; b < space_.owned_batches; ++b) {
    const fem::CellBatch<dim> cells(space_, geometry_, b);
    const auto velocity = cells.gather(state);
    const auto pressure = cells.gather_pressure(state);
    for (int q = 0; q < geometry_.rule.size(); ++q) {
      auto value = cells.value(velocity, q);
      auto gradient = cells.gradient(velocity, q);
      for (int c = 0; c < dim; ++c) {
        for (Lanes& derivative : gradient[c]) derivative -= amplitude * *entry++;
        value[c] -= amplitude * *entry++;
      }
      const Lanes difference = cells.pressure(pressure, q) - amplitude * (*entry++ - mean_pressure_);
      sums[0] += cells.weight(q) * fem::contract(value, value);
      sums[1] += cells.weight(q) * fem::contract(gradient, gradient);
      sums[2] += cells.weight(q) * difference * difference;
    }
  }
  return {fem::total(sums[0]), fem::total(sums[1]), fem::total(sums[2])};
}

void ErrorNorms::add(double time, double step, const fem::Vector& velocity, const fem::Vector& pressure) {
  const PhaseTimer timer("error_norms");
  tabulate(time);
  fem::Vector state = velocity;
  state.insert(state.end(), pressure.begin(), pressure.end());
  auto squares = fem::with_dimension(
      space_.dim, [&](auto d) { return squared_errors<d>(exact_.amplitude(time), state); });
  parallel::sum_in_place(squares);
  for (std::size_t i = 0; i < squares.size(); ++i) {
    largest_[i] = std::max(largest_[i], squares[i]);
    sums_[i] += step * squares[i];
  }
}

std::map<std::string, double> ErrorNorms::norms() const {
  const std::array<std::string, 3> names{"velocity", "gradient", "pressure"};
  std::map<std::string, double> result;
  for (int i = 0; i < (exact_.has_pressure ? 3 : 2); ++i) {
    result[names[i] + "_max"] = std::sqrt(largest_[i]);
    result[names[i] + "_l2"] = std::sqrt(sums_[i]);
  }
  return result;
}

void ErrorNorms::serialize(Archive& archive) {
  archive.list("error_largest", largest_);
  archive.list("error_sums", sums_);
}

}  // namespace csm::analysis
