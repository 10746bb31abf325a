#include "csm/adaptation/next_mesh.h"

#include <numeric>

#include "csm/mesh/bisect.h"
#include "csm/mesh/mesh_text.h"
#include "csm/mesh/whole_mesh.h"
#include "csm/support/parallel.h"

namespace csm::adaptation {
namespace {

/// Each plain cell's share of an error, on the root. All are alike if there is no error, and none is zero.
Vector shares_of_cells(const cases::Domain& domain, const Vector& sources) {
  constexpr double even_share = 1e-6;
  const Vector by_id = mesh::gather(domain.mesh.cell_numbering, sources);
  const double sum = std::reduce(by_id.begin(), by_id.end());
  const int cells = domain.plain.n_cells();
  Vector shares(cells, (sum > 0 ? even_share : 1) / std::max(cells, 1));
  for (std::size_t id = 0; id < domain.plain_cell.size() && sum > 0; ++id)
    shares[domain.plain_cell[id]] += by_id[id] / sum;
  return shares;
}

double gain_of(const Vector& shares, const mesh::Bisected& finer) {
  double left = 0;
  for (std::size_t cell = 0; cell < shares.size(); ++cell)
    left += shares[cell] * std::pow(finer.pieces[cell], -3.0 / finer.mesh.dim);
  return 1 / left;
}

}  // namespace

NextMesh next_mesh(const simulation::Problem& problem, const std::vector<Vector>& sources,
                   const std::vector<double>& urgencies, long more_unknowns) {
  std::vector<Vector> shares(sources.size());
  std::ranges::transform(sources, shares.begin(),
                         [&](const Vector& cells) { return shares_of_cells(problem.domain, cells); });
  NextMesh next{"", std::vector<double>(sources.size(), 0)};
  parallel::on_root([&] {
    const mesh::Mesh& plain = problem.domain.plain;
    Vector errors(plain.n_cells(), 0);
    for (std::size_t i = 0; i < shares.size(); ++i) fem::add_multiple(errors, urgencies[i], shares[i]);
    const mesh::Bisected finer =
        mesh::bisect(plain, errors, cases::periodic_images(plain, problem.flow), more_unknowns);
    if (finer.mesh.n_cells() > plain.n_cells()) next.text = mesh::to_text(finer.mesh);
    std::ranges::transform(shares, next.gains.begin(),
                           [&](const Vector& one) { return gain_of(one, finer); });
  });
  parallel::broadcast(next.text);
  parallel::sum_in_place(next.gains);
  return next;
}

}  // namespace csm::adaptation
