#include "csm/linear/member_matrix.h"

#include <numeric>

namespace csm::linear {
namespace {

/// On the pressures' diagonal. It keeps the factors regular where a patch leaves a pressure undetermined, as
/// one that fills a closed domain does.
constexpr float pressure_shift = -1e-4F;

double sum_of_squares(const float* values, std::size_t count) {
  return std::transform_reduce(values, values + count, 0.0, std::plus<>(), [](double x) { return x * x; });
}

}  // namespace

mesh::Graph member_graph(const System& system) {
  const Pattern& pattern = system.pattern();
  const mesh::LocalMesh& mesh = pattern.space.mesh;
  const int nodes = mesh.nodes.size();
  std::vector<bool> moves(nodes);
  for (int node = 0; node < nodes; ++node) moves[node] = norm_squared(system.free_directions(node)) > 0;
  mesh::Graph graph;
  const auto add_nodes = [&](std::span<const int> row) {
    std::ranges::copy_if(row, std::back_inserter(graph.entries), [&](int node) { return moves[node]; });
  };
  for (int node = 0; node < nodes; ++node) {
    const std::span<const int> row = moves[node] ? pattern.velocity[node] : std::span<const int>();
    add_nodes(row);
    for (const int other : row)
      if (const int p = mesh.node_pressure[other]; p >= 0 && p < mesh.pressures.owned)
        graph.entries.push_back(nodes + p);
    graph.close_row();
  }
  for (int p = 0; p < mesh.pressures.owned; ++p) {
    add_nodes(pattern.divergence[p]);
    graph.entries.push_back(nodes + p);
    graph.close_row();
  }
  return graph;
}

MemberMatrix::MemberMatrix(System& system) : pattern_(system.pattern()), matrix_(system.single_precision()) {
  const std::size_t dim = pattern_.space.dim, block = dim * dim;
  const mesh::Graph &velocity = pattern_.velocity, &divergence = pattern_.divergence;
  for (int node = 0; node < velocity.size(); ++node) {
    const double squares =
        sum_of_squares(&matrix_.velocity[block * velocity.starts[node]], block * velocity[node].size());
    scales_.push_back(static_cast<float>(1 / std::sqrt(std::sqrt(squares))));
  }
  for (int p = 0; p < divergence.size(); ++p) {
    double squares = 0;
    for (int e = divergence.starts[p]; e < divergence.starts[p + 1]; ++e)
      squares +=
          sum_of_squares(&matrix_.divergence[dim * e], dim) * std::pow(scales_[divergence.entries[e]], 2);
    scales_.push_back(squares > 0 ? static_cast<float>(1 / std::sqrt(squares)) : 0);
  }
}

float MemberMatrix::convection(int row, int column) const {
  if (std::max(row, column) >= pattern_.velocity.size()) return 0;
  const std::size_t dim = pattern_.space.dim;
  const auto block = [&](int i, int j) {
    return &matrix_.velocity[dim * dim * entry_index(pattern_.velocity, i, j)];
  };
  const float *there = block(row, column), *back = block(column, row);
  float sum = 0;
  for (std::size_t c = 0; c < dim; ++c) sum += there[(dim + 1) * c] - back[(dim + 1) * c];
  return scales_[row] * sum * scales_[row] / static_cast<float>(2 * dim);
}

float* MemberMatrix::copy_block(int row, int column, float* to) const {
  const std::size_t dim = pattern_.space.dim, size = dim * dim;
  const int nodes = pattern_.velocity.size();
  const auto scaled = [left = scales_[row], right = scales_[column]](float value) {
    return left * value * right;
  };
  if (row < nodes && column < nodes) {
    const float* from = &matrix_.velocity[size * entry_index(pattern_.velocity, row, column)];
    return std::transform(from, from + size, to, scaled);
  }
  // A pressure fills the first row or column of its blocks. Its spare unknowns have the identity's.
  std::fill_n(to, size, 0);
  if (row == column) {
    for (std::size_t c = 0; c < dim; ++c) to[(dim + 1) * c] = c == 0 ? pressure_shift : 1;
  } else {
    const auto [node, pressure] = std::minmax(row, column);
    const float* from = &matrix_.divergence[dim * entry_index(pattern_.divergence, pressure - nodes, node)];
    for (std::size_t c = 0; c < dim; ++c) to[row == node ? dim * c : c] = scaled(from[c]);
  }
  return to + size;
}

}  // namespace csm::linear
