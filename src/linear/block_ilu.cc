#include "csm/linear/block_ilu.h"

#include <algorithm>
#include <cstdint>
#include <queue>

#include "csm/support/resources.h"

namespace csm::linear {
namespace {

template <int dim>
using Block = std::array<float, std::size_t{dim} * dim>;

template <int dim>
Block<dim> load(const Floats& blocks, std::size_t index) {
  Block<dim> block;
  std::memcpy(block.data(), &blocks[index * dim * dim], sizeof block);
  return block;
}

template <int dim>
void store(const Block<dim>& block, Floats& blocks, std::size_t index) {
  std::memcpy(&blocks[index * dim * dim], block.data(), sizeof block);
}

/// c -= a b
template <int dim>
inline void subtract_product(Block<dim>& c, const Block<dim>& a, const float* b) {
  if constexpr (dim == 2) {
    const Quad result = load_quad(c.data()) - Quad{a[0], a[0], a[2], a[2]} * load_pair_twice(b) -
                        Quad{a[1], a[1], a[3], a[3]} * load_pair_twice(b + 2);
    std::memcpy(c.data(), &result, sizeof result);
  } else {
    for (int i = 0; i < dim; ++i)
      for (int k = 0; k < dim; ++k)
        for (int j = 0; j < dim; ++j) c[i * dim + j] -= a[i * dim + k] * b[k * dim + j];
  }
}

template <int dim>
Block<dim> inverse(const Block<dim>& block) {
  Matrix m{{{}, {}, {0, 0, 1}}};
  for (int i = 0; i < dim * dim; ++i) m[i / dim][i % dim] = block[i];
  m = inverse_transpose(m);
  Block<dim> result;
  for (int i = 0; i < dim * dim; ++i) result[i] = static_cast<float>(m[i % dim][i / dim]);
  return result;
}

}  // namespace

BlockIlu::BlockIlu(const Pattern& pattern, int fill)
    : pattern_(pattern), order_(pattern.space.mesh.sweep), row_of_node_(order_.size()), dim_(pattern.space.dim) {
  for (std::size_t row = 0; row < order_.size(); ++row) row_of_node_[order_[row]] = static_cast<int>(row);
  find_fill(fill);
  const std::size_t block = std::size_t(dim_) * dim_;
  lower_blocks_.resize(block * lower_.entries.size() + 1);
  upper_blocks_.resize(block * upper_.entries.size() + 1);
  inverse_pivots_.resize(block * order_.size());
  work_.resize(dim_ * order_.size() + 1);
}

void BlockIlu::find_fill(int fill) {
  constexpr int absent = 255;
  std::vector<std::uint8_t> level(order_.size(), absent);
  std::vector<std::uint8_t> upper_levels;
  std::priority_queue<int, std::vector<int>, std::greater<>> pending;
  for (int row = 0; row < static_cast<int>(order_.size()); ++row) {
    const auto add = [&](int column, int new_level) {
      if (level[column] == absent) pending.push(column);
      level[column] = std::min<int>(level[column], new_level);
    };
    for (const int node : pattern_.velocity[order_[row]]) add(row_of_node_[node], 0);
    for (; !pending.empty();) {
      const int column = pending.top();
      pending.pop();
      const int here = std::exchange(level[column], absent);
      if (column > row) {
        upper_.entries.push_back(column);
        upper_levels.push_back(here);
      } else if (column < row) {
        lower_.entries.push_back(column);
        factor_operations_ += static_cast<double>(upper_[column].size()) * dim_ * dim_ * dim_;
        for (int e = upper_.starts[column]; e < upper_.starts[column + 1] && here < fill; ++e)
          if (here + upper_levels[e] < fill) add(upper_.entries[e], here + upper_levels[e] + 1);
      }
    }
    lower_.close_row();
    upper_.close_row();
  }
}

template <int dim>
bool BlockIlu::factor_blocks(const Floats& blocks) {
  // A dense row. Updates outside the pattern land in it too, and are overwritten before any use.
  std::vector<Block<dim>> dense(order_.size(), Block<dim>{});
  float check = 0;
  for (int row = 0; row < static_cast<int>(order_.size()); ++row) {
    for (const int column : lower_[row]) dense[column] = {};
    for (const int column : upper_[row]) dense[column] = {};
    const mesh::Graph& graph = pattern_.velocity;
    for (int e = graph.starts[order_[row]]; e < graph.starts[order_[row] + 1]; ++e)
      dense[row_of_node_[graph.entries[e]]] = load<dim>(blocks, e);
    for (int e = lower_.starts[row]; e < lower_.starts[row + 1]; ++e) {
      const int pivot = lower_.entries[e];
      const Block<dim> multiplier = dense[pivot];
      store<dim>(multiplier, lower_blocks_, e);
      for (std::size_t u = upper_.starts[pivot], end = upper_.starts[pivot + 1]; u < end; ++u)
        subtract_product<dim>(dense[upper_.entries[u]], multiplier, &upper_blocks_[u * dim * dim]);
    }
    // A = (L + D) (I + U): the pivot's inverse is folded into U.
    Block<dim> pivot = inverse<dim>(dense[row]);
    store<dim>(pivot, inverse_pivots_, row);
    check += 0 * pivot[0];
    for (float& value : pivot) value = -value;
    for (int e = upper_.starts[row]; e < upper_.starts[row + 1]; ++e) {
      Block<dim> scaled{};
      subtract_product<dim>(scaled, pivot, dense[upper_.entries[e]].data());
      store<dim>(scaled, upper_blocks_, e);
    }
  }
  return check == 0;
}

template <int dim>
void BlockIlu::solve_blocks(const float* rhs, float* solution) {
  float* work = work_.data();
  const std::size_t rows = order_.size();
  for (std::size_t row = 0; row < rows; ++row) {
    auto rest = block_row_product<dim>(lower_blocks_.data(), lower_.entries.data(), lower_.starts[row], lower_.starts[row + 1], work);
    for (int i = 0; i < dim; ++i) rest[i] = rhs[std::size_t{dim} * order_[row] + i] - rest[i];
    const float* pivot = &inverse_pivots_[row * dim * dim];
    std::array<float, dim> value{};
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j) value[i] += pivot[i * dim + j] * rest[j];
    std::memcpy(work + row * dim, value.data(), sizeof value);
  }
  for (std::size_t row = rows; row-- > 0;) {
    auto value = block_row_product<dim>(upper_blocks_.data(), upper_.entries.data(), upper_.starts[row], upper_.starts[row + 1], work);
    for (int i = 0; i < dim; ++i) value[i] = work[row * dim + i] - value[i];
    std::memcpy(work + row * dim, value.data(), sizeof value);
    std::memcpy(solution + std::size_t{dim} * order_[row], value.data(), sizeof value);
  }
}

bool BlockIlu::factor(const Floats& blocks) {
  const PhaseTimer timer("ilu_factor", 4 * (entries() * (1 + 1.0 / (dim_ * dim_)) + static_cast<double>(blocks.size())));
  return dim_ == 2 ? factor_blocks<2>(blocks) : factor_blocks<3>(blocks);
}

void BlockIlu::solve(const float* rhs, float* solution) {
  const PhaseTimer timer("ilu_solve", 4 * (entries() * (1 + 1.0 / (dim_ * dim_)) + 4 * static_cast<double>(work_.size())));
  dim_ == 2 ? solve_blocks<2>(rhs, solution) : solve_blocks<3>(rhs, solution);
}

double BlockIlu::entries() const {
  return static_cast<double>(lower_blocks_.size() + upper_blocks_.size() + inverse_pivots_.size());
}

}  // namespace csm::linear
