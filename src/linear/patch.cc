#include "csm/linear/patch.h"

#include <algorithm>

namespace csm::linear {
namespace {

/// The place of the first member that is not before this one.
int place_among(const std::vector<int>& members, int member) {
  return static_cast<int>(std::ranges::lower_bound(members, member) - members.begin());
}

mesh::Graph columns_within(const mesh::Graph& graph, const std::vector<int>& members) {
  mesh::Graph result;
  for (const int member : members) {
    for (const int other : graph[member])
      if (const int place = place_among(members, other);
          place < std::ssize(members) && members[place] == other)
        result.entries.push_back(place);
    result.close_row();
  }
  result.entries.shrink_to_fit();
  return result;
}

mesh::Graph columns_beyond(const mesh::Graph& graph, const std::vector<int>& members) {
  mesh::Graph result;
  for (const int member : members) {
    std::ranges::copy_if(graph[member], std::back_inserter(result.entries),
                         [&](int other) { return !std::ranges::binary_search(members, other); });
    result.close_row();
  }
  result.entries.shrink_to_fit();
  return result;
}

/// Nested dissection. But a pressure has no pivot of its own, and gets one from the velocities around it, so
/// it waits until half of those have gone. The pressures are the rows from `first_pressure` on.
std::vector<int> elimination_order(const mesh::Graph& graph, int first_pressure) {
  std::vector<int> order = nested_dissection(graph), turns(order.size());
  for (int k = 0; k < graph.size(); ++k) turns[order[k]] = k;
  for (int p = first_pressure; p < graph.size(); ++p) {
    std::vector<int> around;
    for (const int i : graph[p]) around.push_back(turns[i]);
    std::ranges::sort(around);
    turns[p] = std::max(turns[p], around[around.size() / 2]);
  }
  std::ranges::sort(order, {}, [&](int i) { return std::pair(turns[i], i); });
  return order;
}

}  // namespace

Patch::Patch(const mesh::LocalMesh& mesh, const mesh::Graph& graph, std::vector<int> members)
    : dim_(mesh.dim),
      members_(std::move(members)),
      within_(columns_within(graph, members_)),
      beyond_(columns_beyond(graph, members_)),
      beyond_blocks_(beyond_.entries.size() * dim_ * dim_ + 2 * load_padding),
      damping_(members_.size()),
      factors_(within_, dim_,
               Fronts(within_, elimination_order(within_, place_among(members_, mesh.nodes.size())))) {}

/// Central convection has no diagonal, so a patch could pass on more error than it gets. Each coupling that
/// its border cuts is therefore made half upwind, by a damping that leaves the solution of the whole as it
/// is.
bool Patch::factor(const MemberMatrix& matrix) {
  const std::size_t size = std::size_t(dim_) * dim_;
  Floats within_blocks(size * within_.entries.size());
  float *within = within_blocks.data(), *beyond = beyond_blocks_.data();
  for (int i = 0; i < std::ssize(members_); ++i) {
    for (const int j : within_[i]) within = matrix.copy_block(members_[i], members_[j], within);
    damping_[i] = 0;
    for (const int other : beyond_[i]) {
      beyond = matrix.copy_block(members_[i], other, beyond);
      damping_[i] += std::abs(matrix.convection(members_[i], other)) / 2;
    }
    float* diagonal = &within_blocks[size * entry_index(within_, i, i)];
    for (std::size_t c = 0; c < size; c += dim_ + 1) diagonal[c] += damping_[i];
  }
  return factors_.factor(within_blocks);
}

/// The members' right-hand sides, less the terms of all others.
template <int dim>
Floats Patch::moved_to_the_right(const Floats& rhs, const Floats& x) const {
  Floats rest(dim * members_.size());
  const float* row = beyond_blocks_.data();
  for (int i = 0; i < std::ssize(members_); ++i) {
    std::array<Quad, dim> sums{};
    for (const std::size_t other : beyond_[i]) {
      prefetch_ahead(row);
      for (int c = 0; c < dim; ++c, row += dim) sums[c] += load_quad(row) * load_quad(&x[dim * other]);
    }
    for (int c = 0; c < dim; ++c)
      rest[dim * i + c] = rhs[dim * members_[i] + c] + damping_[i] * x[dim * members_[i] + c] -
                          (sums[c][0] + sums[c][1] + (dim == 3 ? sums[c][2] : 0));
  }
  return rest;
}

void Patch::relax(const Floats& rhs, Floats& x) const {
  with_dimension(dim_, [&](auto dim) {
    const Floats rest = moved_to_the_right<dim>(rhs, x);
    Floats solution(rest.size());
    factors_.solve(rest.data(), solution.data());
    for (std::size_t i = 0; i < members_.size(); ++i)
      std::copy_n(&solution[dim * i], dim, &x[dim * members_[i]]);
  });
}

Cost Patch::cost() const { return factors_.cost() + Cost{0, static_cast<double>(beyond_blocks_.size())}; }

}  // namespace csm::linear
