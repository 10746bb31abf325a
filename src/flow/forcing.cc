#include "csm/flow/forcing.h"

#include "csm/fem/cell_batch.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {

Forcing::Forcing(const Model& model, std::vector<cases::ForceTerm> terms)
    : model_(model),
      terms_(std::move(terms)),
      shapes_(terms_.size()),
      amplitudes_(terms_.size()),
      load_(model.space.velocity_size(), 0) {}

void Forcing::integrate(const cases::ForceTerm& term, double time, Vector& result) const {
  const fem::Space& space = model_.space;
  result.assign(load_.size(), 0);
  fem::with_dimension(space.dim, [&](auto d) {
    for (int b = 0; b < space.coupled_batches; ++b) {
      const fem::CellBatch<d> cells(space, b);
      typename fem::CellBatch<d>::Nodal local{};
      for (int q = 0; q < cells.n_points; ++q) {
        fem::LaneVector<d> source{};
        fem::LaneMatrix<d> flux{};
        for (int lane = 0; lane < cells.n_cells(); ++lane) {
          const Point x = space.mesh.simplex(cells.cell(lane)).position(space.geometry.rule.points[q]);
          const cases::Load load = term.shape(x, time, model_.local(b, lane));
          for (int c = 0; c < d; ++c) source[c][lane] = load.value[c];
          for (int k = 0; k < d * d; ++k) flux[k / d][k % d][lane] = load.flux[k / d][k % d];
        }
        cells.integrate(source, flux, q, local);
      }
      cells.scatter(local, result);
    }
  });
}

const Vector& Forcing::at(double time) {
  if (time == time_) return load_;
  const PhaseTimer timer("force");
  bool changed = false;
  for (std::size_t i = 0; i < terms_.size(); ++i) {
    const bool renew = std::isnan(time_) || !terms_[i].steady_shape;
    if (renew) parallel::together([&] { integrate(terms_[i], time, shapes_[i]); });
    const double amplitude = terms_[i].amplitude(time);
    changed = std::exchange(amplitudes_[i], amplitude) != amplitude || renew || changed;
  }
  time_ = time;
  if (!changed) return load_;
  std::ranges::fill(load_, 0);
  for (std::size_t i = 0; i < terms_.size(); ++i)
    for (std::size_t k = 0; k < load_.size(); ++k) load_[k] += amplitudes_[i] * shapes_[i][k];
  return load_;
}

}  // namespace csm::flow
