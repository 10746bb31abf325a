#include "csm/flow/jacobian.h"

#include <cstring>

#include "csm/flow/cell_matrices.h"
#include "csm/flow/constant_operators.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

using linear::Blocks;

bool is_fixed(const fem::ConstrainedNode* constraint) {
  return constraint != nullptr && norm_squared(constraint->free) == 0;
}

/// Calls add(block, entry, lane) for each entry of the matrices that `make` gives for each batch.
template <class Make, class Add>
void scatter(const linear::Pattern& pattern, const Make& make, const Add& add) {
  const std::vector<fem::Batch>& batches = pattern.space.geometry.batches;
  for (int b = 0; b < static_cast<int>(batches.size()); ++b) {
    const auto local = make(b);
    for (int lane = 0; lane < batches[b].n_cells; ++lane) {
      const int* place = pattern.places(batches[b].cell(lane));
      for (const auto& row : local)
        for (const auto& entry : row) add(*place++, entry, lane);
    }
  }
}

/// Entry k of lane l becomes entry l of lane k, by repeated zipping of the two halves.
template <std::size_t... lane>
void transpose(std::array<Lanes, n_lanes>& square, std::index_sequence<lane...> /*lanes*/) {
#pragma GCC unroll 3
  for (int stage = 1; stage < n_lanes; stage *= 2) {
    const std::array<Lanes, n_lanes> before = square;
#pragma GCC unroll 4
    for (int k = 0; k < n_lanes / 2; ++k) {
      const Lanes &a = before[k], &b = before[k + n_lanes / 2];
      square[2 * k] = __builtin_shufflevector(a, b, (lane / 2 + lane % 2 * n_lanes)...);
      square[2 * k + 1] = __builtin_shufflevector(a, b, (n_lanes / 2 + lane / 2 + lane % 2 * n_lanes)...);
    }
  }
}

/// Adds one block of each cell of a batch, a whole vector of its entries at a time as far as they fill one.
template <int dim, class Number>
void add_blocks(const LaneMatrix<dim>& block, std::span<Number* const> targets) {
  using Numbers [[gnu::vector_size(n_lanes * sizeof(Number))]] = Number;
  constexpr int whole = dim * dim / n_lanes * n_lanes;
  for (int first = 0; first < whole; first += n_lanes) {
    std::array<Lanes, n_lanes> square;
    for (int k = 0; k < n_lanes; ++k) square[k] = block[(first + k) / dim][(first + k) % dim];
    transpose(square, std::make_index_sequence<n_lanes>());
    for (std::size_t lane = 0; lane < targets.size(); ++lane) {
      Numbers sum;
      std::memcpy(&sum, targets[lane] + first, sizeof sum);
      sum += __builtin_convertvector(square[lane], Numbers);
      std::memcpy(targets[lane] + first, &sum, sizeof sum);
    }
  }
  for (std::size_t lane = 0; lane < targets.size(); ++lane)
    for (int k = whole; k < dim * dim; ++k)
      targets[lane][k] += static_cast<Number>(block[k / dim][k % dim][lane]);
}

/// Row by row, because a batch's whole matrix does not fit in the first cache.
template <int dim, class Number>
void add_mixing_terms(const Model& model, const linear::Pattern& pattern, const Equation& equation,
                      Blocks<Number, dim> blocks) {
  constexpr int n_nodes = fem::CellBatch<dim>::n_nodes;
  for (int b = 0; b < std::ssize(model.space.geometry.batches); ++b) {
    const fem::Batch& batch = model.space.geometry.batches[b];
    const MixingTerms<dim> terms(model, equation, b);
    for (int i = 0; i < n_nodes; ++i) {
      std::array<std::array<Number*, n_lanes>, n_nodes> targets;
      for (int lane = 0; lane < batch.n_cells; ++lane) {
        const int* places = pattern.places(batch.cell(lane)) + i * n_nodes;
        for (int j = 0; j < n_nodes; ++j) {
          targets[j][lane] = &blocks(places[j], 0, 0);
          __builtin_prefetch(targets[j][lane], 1);
        }
      }
      const auto row = terms.block_row(i);
      for (int j = 0; j < n_nodes; ++j)
        add_blocks<dim, Number>(row[j], std::span(targets[j]).first(batch.n_cells));
    }
  }
}

/// The derivative of <e.n, w.v> / 2 where the velocity is free.
template <int dim, class Number>
void add_open_faces(const Model& model, const linear::Pattern& pattern, const Equation& equation,
                    Blocks<Number, dim> blocks) {
  for (const fem::OpenFace& face : model.boundary.open_faces()) {
    if (!face.type->natural()) continue;
    for (const fem::FacePoint& point : face.points) {
      const Point e = fem::face_value(model.space.mesh, face.cell, face.side, point, *equation.convecting);
      const double rate = dot(e, point.normal);
      const Matrix carried = face.carried(point, rate < 0);
      Matrix block = rate * carried;
      if (equation.implicit) block = block + outer(carried * e, point.normal);
      for (const int i : mesh::side_points(dim, face.side))
        for (const int j : mesh::side_points(dim, face.side))
          blocks.add(pattern.place(face.cell, i, j), point.values[i] * point.values[j] / 2 * block);
    }
  }
}

}  // namespace

Jacobian::Jacobian(const Model& model) : model_(model), pattern_(model.space) {
  const mesh::Graph& graph = pattern_.velocity;
  for (int node = 0; node < graph.size(); ++node)
    for (int e = graph.starts[node]; e < graph.starts[node + 1]; ++e) {
      const auto *row = model.boundary.constraint(node),
                 *column = model.boundary.constraint(graph.entries[e]);
      if (row != nullptr || column != nullptr) constrained_blocks_.push_back({e, row, column});
    }
}

void Jacobian::linearise(const Equation& equation) {
  equation_ = equation;
  if (equation.convecting != nullptr) {
    convecting_.assign(equation.convecting->begin(),
                       equation.convecting->begin() + model_.space.velocity_size());
    equation_.convecting = &convecting_;
  }
  single_.current = double_.current = false;
}

linear::Scales Jacobian::scales() const {
  const double sigma = equation_.sigma;
  const double h = model_.space.shortest_edge;
  const double dispersion = equation_.convecting != nullptr ? model_.least_dispersion : 0;
  return {sigma, equation_.viscosity + equation_.grad_div + sigma * dispersion,
          sigma * h + equation_.viscosity / h};
}

/// P A P + d (I - P), where P projects onto the free directions and d is of the diagonal's size.
template <int dim, class Number>
void Jacobian::constrain(Blocks<Number, dim> blocks) const {
  for (const auto& [entry, row, column] : constrained_blocks_) {
    Matrix block = blocks.take(entry);
    if (row != column && (is_fixed(row) || is_fixed(column))) continue;
    const double diagonal = row == column ? std::sqrt(norm_squared(block) / dim) : 0;
    if (column != nullptr) block = block * column->free;
    if (row != nullptr) block = row->free * block + diagonal * (identity - row->free);
    blocks.add(entry, block);
  }
}

template <class Number>
void Jacobian::allocate(Store<Number>& store) {
  ConstantOperators<Number> constant = assemble_constant_operators<Number>(pattern_, model_.boundary);
  store.matrix = {std::vector<Number>(constant.grad_div.size() + linear::load_padding),
                  std::move(constant.gradient), std::move(constant.divergence)};
  store.grad_div = std::move(constant.grad_div);
  store.scalar.resize(pattern_.velocity.entries.size());
  pressure_ = std::move(constant.pressure);
}

template <int dim, class Number>
void Jacobian::assemble(Store<Number>& store) {
  if (std::exchange(store.current, true)) return;
  const PhaseTimer timer("assembly");
  if (store.matrix.velocity.empty()) allocate(store);
  scatter(
      pattern_, [&](int b) { return scalar_matrix<dim>(model_, equation_, b); },
      [scalar = store.scalar.data()](int block, const Lanes& entry, int lane) {
        scalar[block] += static_cast<Number>(entry[lane]);
      });
  const Blocks<Number, dim> blocks(store.matrix.velocity), grad_div(store.grad_div);
  const auto weight = static_cast<Number>(equation_.grad_div);
  for (std::size_t e = 0, count = store.scalar.size(); e < count; ++e) {
    const Number scalar = std::exchange(store.scalar[e], 0);
    for (int c = 0; c < dim; ++c)
      for (int d = 0; d < dim; ++d) blocks(e, c, d) = weight * grad_div(e, c, d) + (c == d ? scalar : 0);
  }
  if (MixingTerms<dim>::exist(model_, equation_)) add_mixing_terms(model_, pattern_, equation_, blocks);
  if (equation_.convecting != nullptr) add_open_faces(model_, pattern_, equation_, blocks);
  constrain(blocks);
}

const linear::SaddleMatrix<float>& Jacobian::single_precision() {
  with_dimension(model_.space.dim, [&](auto d) { assemble<d>(single_); });
  return single_.matrix;
}

const linear::SaddleMatrix<double>& Jacobian::double_precision() {
  with_dimension(model_.space.dim, [&](auto d) { assemble<d>(double_); });
  return double_.matrix;
}

const linear::PressureOperators& Jacobian::pressure_operators() {
  if (pressure_.mass.empty() && single_.matrix.velocity.empty()) allocate(single_);
  return pressure_;
}

}  // namespace csm::flow
