#include "csm/fem/space.h"

#include <algorithm>
#include <numeric>

#include "csm/fem/cell_batch.h"
#include "csm/support/dot.h"
#include "csm/support/parallel.h"

namespace csm::fem {

Space::Space(const mesh::LocalMesh& local_mesh)
    : mesh(local_mesh),
      dim(mesh.dim),
      node_halo(mesh.nodes.ids, mesh.nodes.owned),
      pressure_halo(mesh.pressures.ids, mesh.pressures.owned),
      node_positions(mesh.nodes.size()),
      pressure_mass(mesh.pressures.size(), 0) {
  add_batches(0, mesh.cell_numbering.owned);
  owned_batches = static_cast<int>(geometry.batches.size());
  add_batches(mesh.cell_numbering.owned, mesh.coupled_cells);
  coupled_batches = static_cast<int>(geometry.batches.size());
  add_batches(mesh.coupled_cells, mesh.n_cells());
  geometry = tabulate(cell_rule(dim, 5));
  std::vector<Point> places(mesh::points_per_cell(dim));
  for (int i = 0; i < mesh::points_per_cell(dim); ++i)
    places[i] = mesh::to_reference(mesh::barycentric_of_point(dim, i));
  at_nodes = tabulate(shapes_at(dim, places));
  measure();
  find_periods();
  measure_cells();
}

void Space::add_batches(int first, int last) {
  for (; first < last; first += n_lanes) {
    Batch batch{first, std::min(n_lanes, last - first), 0, false};
    Lanes& edge = batch_shortest_edge.emplace_back();
    for (int lane = 0; lane < n_lanes; ++lane) {
      const mesh::Simplex simplex = mesh.simplex(batch.cell(lane));
      batch.curved = batch.curved || simplex.is_curved();
      edge[lane] = simplex.shortest_edge();
    }
    for (int i = 0; i < mesh::points_per_cell(dim); ++i)
      for (int lane = 0; lane < n_lanes; ++lane) indices.push_back(dim * mesh.node(batch.cell(lane), i));
    for (int i = 0; i <= dim; ++i)
      for (int lane = 0; lane < n_lanes; ++lane) indices.push_back(pressure_index(batch.cell(lane), i));
    geometry.batches.push_back(batch);
  }
}

std::pair<int, int> Space::batch_of(int cell) const {
  const auto batch = std::ranges::upper_bound(geometry.batches, cell, {}, &Batch::first_cell) - 1;
  return {static_cast<int>(batch - geometry.batches.begin()), cell - batch->first_cell};
}

Discretisation& Space::discretisation() const {
  if (!discretisation_) discretisation_ = Discretisation::make(mesh);
  return *discretisation_;
}

Geometry Space::tabulate(ShapeTable rule) const {
  Geometry result{std::move(rule), geometry.batches, {}};
  const Discretisation::Metrics at_one = discretisation().metrics({result.rule.points.front()});
  const Discretisation::Metrics at_all = discretisation().metrics(result.rule.points);
  const int width = dim * dim + 1;
  for (Batch& batch : result.batches) {
    const int known = std::exchange(batch.metric, static_cast<int>(result.metrics.size()));
    result.metrics.resize(batch.metric + width * (batch.curved ? result.rule.size() : 1));
    if (!batch.curved && !geometry.metrics.empty()) {  // the same under any rule
      std::copy_n(&geometry.metrics[known], width, &result.metrics[batch.metric]);
      continue;
    }
    for (int lane = 0; lane < n_lanes; ++lane) {
      Lanes* entry = &result.metrics[batch.metric];
      for (const Metric& metric : (batch.curved ? at_all : at_one)(batch.cell(lane))) {
        for (int d = 0; d < dim; ++d)
          for (int r = 0; r < dim; ++r) (*entry++)[lane] = metric.inverse_jacobian[r][d];
        (*entry++)[lane] = lane < batch.n_cells ? metric.determinant : 0;
      }
    }
  }
  return result;
}

void Space::measure() {
  Vector masses(size(), 0);
  with_dimension(dim, [&](auto d) {
    for (int b = 0; b < coupled_batches; ++b) {
      const CellBatch<d> cells(*this, b);
      typename CellBatch<d>::Nodal quadratic{};
      typename CellBatch<d>::NodalPressure linear{};
      for (int q = 0; q < cells.n_points; ++q) {
        for (int i = 0; i < cells.n_nodes; ++i) quadratic[i][0] += cells.weight(q) * cells.shape(q, i);
        for (int i = 0; i <= d; ++i) linear[i] += cells.weight(q) * cells.pressure_shape(q, i);
      }
      cells.scatter(quadratic, masses);
      cells.scatter_pressure(linear, masses);
    }
  });
  for (int i = 0; i < velocity_size(); i += dim) node_mass.push_back(masses[i]);
  node_halo.update(node_mass.data());
  pressure_mass.assign(masses.begin() + velocity_size(), masses.end());
  pressure_halo.update(pressure_mass.data());
  volume = parallel::sum(
      std::accumulate(pressure_mass.begin(), pressure_mass.begin() + mesh.pressures.owned, 0.0));

  // A periodic node sits at the lowest of its points, whatever their numbers.
  std::vector<double> lowest(mesh.nodes.size(), HUGE_VAL);
  std::array<double, 6> box;  // the largest x, y, z, -x, -y, -z
  box.fill(-HUGE_VAL);
  for (int p = 0; p < mesh.point_numbering.owned; ++p) {
    const int node = mesh.point_node[p];
    const double height = dot(mesh.points[p], mesh::oblique);
    if (height < lowest[node]) node_positions[node] = mesh.points[p];
    lowest[node] = std::min(lowest[node], height);
    for (int d = 0; d < 6; ++d) box[d] = std::max(box[d], (d < 3 ? 1 : -1) * mesh.points[p][d % 3]);
  }
  node_halo.update(node_positions.data());
  parallel::max_in_place(box);
  extent = norm({box[0] + box[3], box[1] + box[4], box[2] + box[5]});

  upper = {box[0], box[1], box[2]};
  lower = {-box[3], -box[4], -box[5]};

  shortest_edge = smallest_cell = HUGE_VAL;
  for (int c = 0; c < mesh.cell_numbering.owned; ++c) {
    shortest_edge = std::min(shortest_edge, mesh.simplex(c).shortest_edge());
    smallest_cell = std::min(smallest_cell, mesh.simplex(c).longest_edge());
  }
  shortest_edge = parallel::min(shortest_edge);
  smallest_cell = parallel::min(smallest_cell);
}

/// The points that share a node lie whole periods apart. The shortest independent shifts generate the others.
void Space::find_periods() {
  std::vector<Point> shifts;
  for (int p = 0; p < mesh.point_numbering.owned; ++p) {
    const Point shift = mesh.points[p] - node_positions[mesh.point_node[p]];
    const auto is_like = [&](const Point& known) { return norm(shift - known) < shortest_edge / 2; };
    if (!is_like({}) && std::ranges::none_of(shifts, is_like)) shifts.push_back(shift);
  }
  shifts = parallel::gather(shifts, true);
  std::ranges::stable_sort(shifts, {}, [](const Point& shift) { return norm(shift); });
  for (const Point& shift : shifts) {
    const Point across = shift - along_periods * shift;
    if (norm(across) < shortest_edge / 2) continue;
    periods.push_back(shift);
    along_periods = along_periods + (1 / dot(across, across)) * outer(across, across);
  }
}

void Space::measure_cells() {
  with_dimension(dim, [&](auto d) {
    const auto integrate = [&](const auto& integrand) {
      Lanes sum{};
      for (int b = 0; b < owned_batches; ++b) {
        const CellBatch<d> cells(*this, b);
        const auto coordinates = cells.coordinates();
        for (int q = 0; q < cells.n_points; ++q)
          sum += cells.weight(q) * integrand(cells.value(coordinates, q));
      }
      return parallel::sum(total(sum)) / volume;
    };
    for (int c = 0; c < d; ++c) centroid[c] = integrate([c](const auto& x) { return x[c]; });
    gyration_radius = std::sqrt(integrate([&](auto x) {
      for (int c = 0; c < dim; ++c) x[c] -= centroid[c];
      return contract(x, x);
    }));
    for (int b = 0; b < static_cast<int>(geometry.batches.size()); ++b) {
      const CellBatch<d> cells(*this, b);
      Lanes& size = batch_volume.emplace_back();
      for (int q = 0; q < cells.n_points; ++q) size += cells.weight(q);
      const auto coordinates = cells.coordinates();
      for (int v = 0; v <= d; ++v)
        for (int c = 0; c < d; ++c) batch_vertices.push_back(coordinates[v][c] - centroid[c]);
    }
  });
}

void Space::update_ghosts(Vector& values) const {
  node_halo.update(values.data(), dim);
  pressure_halo.update(values.data() + velocity_size());
}

double Space::velocity_dot(const Vector& a, const Vector& b) const {
  return parallel::sum(dot(a.data(), b.data(), std::size_t(dim) * mesh.nodes.owned));
}

void Space::add_uniform_load(const Point& force, Vector& load) const {
  for (std::size_t node = 0; node < node_mass.size(); ++node)
    for (int c = 0; c < dim; ++c) load[dim * node + c] += force[c] * node_mass[node];
}

Point Space::mean(const Vector& velocity) const {
  Point sum{};
  with_dimension(dim, [&](auto d) {
    for (std::ptrdiff_t node = 0; node < mesh.nodes.owned; ++node)
      for (int c = 0; c < d; ++c) sum[c] += node_mass[node] * velocity[d * node + c];
  });
  parallel::sum_in_place(sum);
  return (1 / volume) * sum;
}

double Space::typical_size(const Vector& velocity) const {
  Lanes squares{}, fourth_powers{};
  with_dimension(dim, [&](auto d) {
    for (int index = 0; index < owned_batches; ++index) {
      const CellBatch<d> cells(*this, index);
      const auto w = CellPoints<d, Lanes>::values(cells.gather(velocity));
      for (int q = 0; q < cells.n_points; ++q) {
        const Lanes square = contract(w[q], w[q]);
        squares += cells.weight(q) * square;
        fourth_powers += cells.weight(q) * square * square;
      }
    }
  });
  double second = total(squares), fourth = total(fourth_powers);
  parallel::sum_each(second, fourth);
  return second == 0 ? 0 : std::sqrt(fourth / second);
}

void Space::remove_mean_pressure(Vector& values) const {
  const std::span pressure = std::span(values).last(mesh.pressures.size());
  const double mean =
      parallel::sum(dot(pressure_mass.data(), pressure.data(), mesh.pressures.owned)) / volume;
  for (double& value : pressure) value -= mean;
}

}  // namespace csm::fem
