#include "csm/linear/coarse_level.h"

#include "csm/support/resources.h"

namespace csm::linear {
namespace {

/// A vertex on a wall keeps its velocity, which moves the edges that leave the wall. This share of the
/// constrained rows stays, for the vertices that those edges do not determine.
constexpr double share_of_constraints = 1e-3;

/// For each local node, the pressures at the two ends of its edge. A vertex has its own twice.
mesh::Graph edge_ends(const mesh::LocalMesh& mesh) {
  std::vector<int> ends(2 * mesh.nodes.ids.size());
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int i = 0; i < mesh::points_per_cell(mesh.dim); ++i)
      for (int end = 0; end < 2; ++end)
        ends[2 * mesh.node(cell, i) + end] =
            mesh.pressure(cell, i <= mesh.dim ? i : mesh::edge_vertices[i - mesh.dim - 1][end]);
  return mesh::Graph::from_table(std::move(ends), 2);
}

/// The gradients of a cell's linear shape functions.
std::array<Point, 4> linear_slopes(const mesh::Simplex& cell) {
  const Matrix map = inverse_transpose(cell.jacobian({0.25, 0.25, 0.25}));
  std::array<Point, 4> slopes{};
  for (int i = 1; i <= cell.dim; ++i) {
    slopes[i] = map * identity[i - 1];
    slopes[0] = slopes[0] - slopes[i];
  }
  return slopes;
}

/// The time in which inertia, drag, convection and friction together answer a force within a cell.
double cell_time(const Scales& scales, double drag, const Point& velocity,
                 const std::array<Point, 4>& slopes) {
  double rate = scales.sigma + drag;
  for (const Point& slope : slopes)
    rate += 2 * std::abs(dot(slope, velocity)) + 10 * scales.viscosity * dot(slope, slope);
  return 1 / rate;
}

}  // namespace

CoarseLevel::CoarseLevel(System& system)
    : system_(system),
      pattern_(system.pattern()),
      mesh_(pattern_.space.mesh),
      width_(mesh_.dim + 1),
      node_vertices_(edge_ends(mesh_)),
      vertex_nodes_(node_vertices_.transposed(mesh_.pressures.size())),
      factors_(pattern_.pressure, mesh_.pressures, width_),
      scales_(std::size_t(width_) * mesh_.pressures.size()),
      values_(scales_.size()) {}

void CoarseLevel::add_products(std::vector<Entry>& entries) const {
  const SaddleMatrix<float>& matrix = system_.single_precision();
  const std::size_t dim = mesh_.dim;
  const mesh::Graph &coarse = pattern_.pressure, &velocity = pattern_.velocity,
                    &divergence = pattern_.divergence;
  std::vector<Entry*> in_row(mesh_.pressures.size());
  for (int row = 0; row < coarse.size(); ++row) {
    for (int e = coarse.starts[row]; e < coarse.starts[row + 1]; ++e) in_row[coarse.entries[e]] = &entries[e];
    for (const int node : vertex_nodes_[row])
      for (int e = velocity.starts[node]; e < velocity.starts[node + 1]; ++e) {
        Matrix block{};
        for (std::size_t c = 0; c < dim; ++c)
          for (std::size_t d = 0; d < dim; ++d) block[c][d] = matrix.velocity[(dim * e + c) * dim + d];
        if (velocity.entries[e] == node)
          block = block - (1 - share_of_constraints) * ((identity - system_.free_directions(node)) * block);
        for (const int column : node_vertices_[velocity.entries[e]])
          in_row[column]->velocity = in_row[column]->velocity + 0.25 * block;
      }
    for (int e = divergence.starts[row]; e < divergence.starts[row + 1]; ++e)
      for (const int column : node_vertices_[divergence.entries[e]])
        for (std::size_t c = 0; c < dim; ++c)
          in_row[column]->divergence[c] += 0.5 * matrix.divergence[dim * e + c];
  }
}

/// A Laplacian on the pressure, and diffusion along the streamlines, both weighted with the cell's time.
void CoarseLevel::add_stabilisation(std::vector<Entry>& entries) const {
  const int dim = mesh_.dim, points = mesh::points_per_cell(dim);
  const Scales scales = system_.scales();
  const Vector* convecting = system_.convecting();
  const Vector& drag = system_.drag_rates();
  for (int cell = 0; cell < mesh_.coupled_cells; ++cell) {
    Point velocity{};
    for (int i = 0; i < points && convecting != nullptr; ++i)
      velocity = velocity + (1.0 / points) * fem::node_value(*convecting, dim, mesh_.node(cell, i));
    const std::array<Point, 4> slopes = linear_slopes(mesh_.simplex(cell));
    const auto [batch, lane] = pattern_.space.batch_of(cell);
    const double weight = cell_time(scales, drag.empty() ? 0 : drag[cell], velocity, slopes) *
                          pattern_.space.batch_volume[batch][lane];
    for (int i = 0; i <= dim; ++i)
      for (int j = 0; j <= dim && mesh_.pressure(cell, i) < mesh_.pressures.owned; ++j) {
        Entry& entry =
            entries[entry_index(pattern_.pressure, mesh_.pressure(cell, i), mesh_.pressure(cell, j))];
        entry.stabilisation += weight * dot(slopes[i], slopes[j]);
        entry.velocity =
            entry.velocity + (weight * dot(slopes[i], velocity) * dot(slopes[j], velocity)) * identity;
      }
  }
}

/// They give each row about the size 1.
void CoarseLevel::find_scales(const std::vector<Entry>& entries) {
  const mesh::Graph& graph = pattern_.pressure;
  for (int p = 0; p < graph.size(); ++p) {
    double squares = 0;
    for (int e = graph.starts[p]; e < graph.starts[p + 1]; ++e) squares += norm_squared(entries[e].velocity);
    float* scales = &scales_[std::size_t(width_) * p];
    std::fill_n(scales, mesh_.dim, static_cast<float>(1 / std::sqrt(std::sqrt(squares))));
    scales[mesh_.dim] = static_cast<float>(1 / std::sqrt(entries[entry_index(graph, p, p)].stabilisation));
  }
  pattern_.space.pressure_halo.update(scales_.data(), width_);
}

bool CoarseLevel::factor() {
  const PhaseTimer timer("coarse_factor");
  const mesh::Graph& graph = pattern_.pressure;
  const int dim = mesh_.dim;
  std::vector<Entry> entries(graph.entries.size());
  add_products(entries);
  add_stabilisation(entries);
  find_scales(entries);
  // In a closed domain this fixes the pressure's level, and changes no velocity.
  for (int p = 0; p < graph.size(); ++p)
    if (system_.enclosed() && mesh_.pressures.ids[p] == 0)
      entries[entry_index(graph, p, p)].stabilisation *= 2;
  Floats blocks;
  for (int p = 0; p < graph.size(); ++p)
    for (int e = graph.starts[p]; e < graph.starts[p + 1]; ++e)
      for (int c = 0; c <= dim; ++c) {
        const auto add = [&](int d, double value) {
          blocks.push_back(
              static_cast<float>(scales_[width_ * p + c] * value * scales_[width_ * graph.entries[e] + d]));
        };
        for (int d = 0; d < dim; ++d) add(d, c < dim ? entries[e].velocity[c][d] : entries[e].divergence[d]);
        add(dim, c < dim ? 0 : -entries[e].stabilisation);
      }
  return factors_.factor(blocks);
}

void CoarseLevel::solve(const Floats& rhs, Floats& z) {
  const PhaseTimer timer("coarse_solve");
  const int dim = mesh_.dim, velocities = pattern_.space.velocity_size();
  const auto rescale = [&] {
    std::ranges::transform(values_, scales_, values_.begin(), std::multiplies<>());
  };
  std::ranges::fill(values_, 0);
  for (int p = 0; p < mesh_.pressures.owned; ++p) {
    for (const int node : vertex_nodes_[p])
      for (int c = 0; c < dim; ++c) values_[width_ * p + c] += rhs[dim * node + c] / 2;
    values_[width_ * p + dim] = rhs[velocities + p];
  }
  rescale();
  factors_.solve(values_);
  rescale();
  for (int node = 0; node < mesh_.nodes.size(); ++node)
    for (int c = 0; c < dim; ++c)
      z[dim * node + c] =
          (values_[width_ * node_vertices_[node][0] + c] + values_[width_ * node_vertices_[node][1] + c]) / 2;
  for (int p = 0; p < mesh_.pressures.size(); ++p) z[velocities + p] = values_[width_ * p + dim];
}

}  // namespace csm::linear
