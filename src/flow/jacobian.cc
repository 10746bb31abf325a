#include "csm/flow/jacobian.h"

#include "csm/flow/cell_matrices.h"
#include "csm/flow/residual.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

using linear::entry_index;

bool is_fixed(const fem::ConstrainedNode* constraint) {
  return constraint != nullptr && norm_squared(constraint->free) == 0;
}

/// -(psi_j, grad phi_i), for the velocity shape functions phi and the pressure shape functions psi.
template <int dim>
auto coupling_matrix(const fem::CellBatch<dim>& cells) {
  std::array<typename fem::CellBatch<dim>::Nodal, dim + 1> matrix{};
  for (int q = 0; q < cells.n_points; ++q) {
    const auto gradients = shape_gradients(cells, q);
    for (int j = 0; j <= dim; ++j)
      for (int i = 0; i < cells.n_nodes; ++i)
        for (int c = 0; c < dim; ++c)
          matrix[j][i][c] -= cells.weight(q) * cells.pressure_shape(q, j) * gradients[i][c];
  }
  return matrix;
}

}  // namespace

Jacobian::Jacobian(const Model& model)
    : model_(model), space_(model.space), pattern_(space_), constraint_(space_.mesh.nodes.size(), nullptr) {
  const mesh::LocalMesh& mesh = space_.mesh;
  const int n = mesh::points_per_cell(mesh.dim);
  places_.reserve(std::size_t(mesh.n_cells()) * n * n);
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int i = 0; i < n * n; ++i)
      places_.push_back(entry_index(pattern_.velocity, mesh.node(cell, i / n), mesh.node(cell, i % n)));
  for (const fem::ConstrainedNode& constraint : model.boundary.nodes())
    constraint_[constraint.node] = &constraint;
  for (int row = 0; row < mesh.nodes.size(); ++row)
    for (int e = pattern_.velocity.starts[row]; e < pattern_.velocity.starts[row + 1]; ++e)
      if (const auto* column = constraint_[pattern_.velocity.entries[e]];
          column != nullptr || constraint_[row] != nullptr)
        constrained_blocks_.push_back({e, constraint_[row], column});
}

void Jacobian::linearise(const Equation& equation) {
  equation_ = equation;
  single_.current = double_.current = false;
}

const int* Jacobian::places(int cell) const {
  const std::size_t n = mesh::points_per_cell(space_.dim);
  return &places_[cell * n * n];
}

linear::Scales Jacobian::scales() const {
  const double sigma = equation_.sigma;
  const double h = space_.shortest_edge;
  const double dispersion = equation_.convecting != nullptr ? model_.least_dispersion : 0;
  return {sigma, equation_.viscosity + equation_.grad_div + sigma * dispersion,
          sigma * h + equation_.viscosity / h};
}

template <int dim, class Number>
void Jacobian::assemble_coupling(linear::SaddleMatrix<Number>& matrix) const {
  const mesh::LocalMesh& mesh = space_.mesh;
  matrix.gradient.assign(dim * pattern_.gradient.entries.size() + 1, 0);
  matrix.divergence.assign(dim * pattern_.divergence.entries.size() + 1, 0);
  const auto add = [](const Point& value, std::vector<Number>& to, std::size_t entry) {
    for (int c = 0; c < dim; ++c) to[dim * entry + c] += static_cast<Number>(value[c]);
  };
  for (int b = 0; b < space_.coupled_batches; ++b) {
    const fem::CellBatch<dim> cells(space_, b);
    const auto local = coupling_matrix(cells);
    for (int lane = 0; lane < cells.n_cells(); ++lane)
      for (int j = 0; j <= dim; ++j)
        for (int i = 0; i < cells.n_nodes; ++i) {
          const int node = mesh.node(cells.cell(lane), i);
          const int pressure = mesh.node_pressure[mesh.node(cells.cell(lane), j)];
          Point value{};
          for (int c = 0; c < dim; ++c) value[c] = local[j][i][c][lane];
          if (constraint_[node] != nullptr) value = constraint_[node]->free * value;
          if (node < mesh.nodes.owned)
            add(value, matrix.gradient, entry_index(pattern_.gradient, node, pressure));
          if (pressure < mesh.pressures.owned)
            add(value, matrix.divergence, entry_index(pattern_.divergence, pressure, node));
        }
  }
}

template <int dim, class Number, class CellBlocks>
void Jacobian::add_blocks(const CellBlocks& cell_blocks, std::vector<Number>& blocks) const {
  for (int b = 0; b < static_cast<int>(space_.geometry.batches.size()); ++b) {
    const fem::Batch& batch = space_.geometry.batches[b];
    const CellMatrix<dim, fem::LaneMatrix<dim>> local = cell_blocks(b);
    for (int lane = 0; lane < batch.n_cells; ++lane) {
      const int* place = places(batch.cell(lane));
      for (const auto& row : local)
        for (const fem::LaneMatrix<dim>& block : row) {
          Number* to = &blocks[std::size_t{dim} * dim * *place++];
          for (int i = 0; i < dim * dim; ++i) to[i] += static_cast<Number>(block[i / dim][i % dim][lane]);
        }
    }
  }
}

template <class Number>
void Jacobian::add_outflow(std::vector<Number>& blocks) const {
  const int dim = space_.dim;
  for (const fem::OpenFace& face : model_.boundary.open_faces()) {
    const fem::ShapeTable& rule = model_.boundary.rule(face.side);
    for (int q = 0; q < rule.size() && face.outflow; ++q) {
      const Point e = face_value(model_, face, q, *equation_.convecting);
      const double rate = dot(e, face.normals[q]);
      if (rate < 0) continue;
      Matrix block{};
      for (int c = 0; c < dim; ++c) {
        if (equation_.implicit) block[c] = e[c] * face.normals[q];
        block[c][c] += rate;
      }
      for (const int i : mesh::side_points(dim, face.side))
        for (const int j : mesh::side_points(dim, face.side)) {
          Number* to =
              &blocks[std::size_t(dim) * dim * places(face.cell)[i * mesh::points_per_cell(dim) + j]];
          const double weight = rule.values[q][i] * rule.values[q][j] / 2;
          for (int k = 0; k < dim * dim; ++k) to[k] += static_cast<Number>(weight * block[k / dim][k % dim]);
        }
    }
  }
}

/// P A P + d (I - P), where P projects onto the free directions and d is of the diagonal's size.
template <class Number>
void Jacobian::constrain(std::vector<Number>& blocks) const {
  const int dim = space_.dim;
  for (const auto& [entry, row, column] : constrained_blocks_) {
    Number* values = &blocks[std::size_t(dim) * dim * entry];
    if (row != column && (is_fixed(row) || is_fixed(column))) {
      std::fill_n(values, dim * dim, 0);
      continue;
    }
    Matrix block{};
    for (int k = 0; k < dim * dim; ++k) block[k / dim][k % dim] = values[k];
    const double diagonal = row == column ? std::sqrt(norm_squared(block) / dim) : 0;
    for (int c = 0; c < dim && column != nullptr; ++c) block[c] = column->free * block[c];
    for (int c = 0; c < dim; ++c)
      for (int d = 0; d < dim; ++d) {
        const double projected = row == nullptr ? block[c][d]
                                                : dot(row->free[c], {block[0][d], block[1][d], block[2][d]}) +
                                                      diagonal * ((c == d ? 1 : 0) - row->free[c][d]);
        values[c * dim + d] = static_cast<Number>(projected);
      }
  }
}

template <int dim, class Number>
void Jacobian::assemble(Store<Number>& store) const {
  if (std::exchange(store.current, true)) return;
  const PhaseTimer timer("assembly");
  const std::size_t count = pattern_.velocity.entries.size();
  std::vector<Number>& blocks = store.matrix.velocity;
  if (blocks.empty()) {
    blocks.resize(count * dim * dim + 1);
    store.grad_div = blocks;
    store.scalar.resize(count);
    add_blocks<dim>([&](int b) { return grad_div_matrix<dim>(space_, b); }, store.grad_div);
    assemble_coupling<dim>(store.matrix);
  }
  for (int b = 0; b < static_cast<int>(space_.geometry.batches.size()); ++b) {
    const fem::Batch& batch = space_.geometry.batches[b];
    const auto local = scalar_matrix<dim>(model_, equation_, b);
    for (int lane = 0; lane < batch.n_cells; ++lane) {
      const int* place = places(batch.cell(lane));
      for (const auto& row : local)
        for (const Lanes& value : row) store.scalar[*place++] += static_cast<Number>(value[lane]);
    }
  }
  const auto weight = static_cast<Number>(equation_.grad_div);
  for (std::size_t e = 0; e < count; ++e) {
    const Number scalar = std::exchange(store.scalar[e], 0);
    for (int i = 0; i < dim * dim; ++i)
      blocks[e * dim * dim + i] =
          weight * store.grad_div[e * dim * dim + i] + (i % (dim + 1) == 0 ? scalar : 0);
  }
  if (equation_.implicit)
    add_blocks<dim>([&](int b) { return newton_matrix<dim>(model_, *equation_.convecting, b); }, blocks);
  if (equation_.convecting != nullptr) add_outflow(blocks);
  constrain(blocks);
}

const linear::SaddleMatrix<float>& Jacobian::single_precision() {
  fem::with_dimension(space_.dim, [&](auto d) { assemble<d>(single_); });
  return single_.matrix;
}

const linear::SaddleMatrix<double>& Jacobian::double_precision() {
  fem::with_dimension(space_.dim, [&](auto d) { assemble<d>(double_); });
  return double_.matrix;
}

std::vector<double> Jacobian::pressure_laplacian() const {
  const mesh::LocalMesh& mesh = space_.mesh;
  std::vector<double> values(pattern_.pressure.entries.size(), 0);
  const auto add = [&](int cell, int i, int j, double value) {
    const int row = mesh.node_pressure[mesh.node(cell, i)];
    if (row < mesh.pressures.owned)
      values[entry_index(pattern_.pressure, row, mesh.node_pressure[mesh.node(cell, j)])] += value;
  };
  fem::with_dimension(space_.dim, [&](auto d) {
    for (int b = 0; b < space_.coupled_batches; ++b) {
      const fem::CellBatch<d> cells(space_, b);
      for (int k = 0; k < (d + 1) * (d + 1); ++k) {
        const int i = k / (d + 1), j = k % (d + 1);
        Lanes sum{};
        for (int q = 0; q < cells.n_points; ++q)
          sum += cells.weight(q) *
                 fem::contract(cells.pressure_shape_gradient(q, i), cells.pressure_shape_gradient(q, j));
        for (int lane = 0; lane < cells.n_cells(); ++lane) add(cells.cell(lane), i, j, sum[lane]);
      }
    }
  });
  // An outflow all but fixes the pressure: the Schur complement has a Robin condition there, of size 1 / h.
  for (const fem::OpenFace& face : model_.boundary.open_faces()) {
    double area = 0;
    for (const Point& normal : face.normals) area += norm(normal);
    for (int i = 0; i <= mesh.dim && face.outflow; ++i)
      if (i != face.side) add(face.cell, i, i, 4 * area / mesh.simplex(face.cell).shortest_edge());
  }
  // A shift well below the least non-zero eigenvalue removes the constants from the kernel.
  for (int row = 0; row < mesh.pressures.owned; ++row)
    values[entry_index(pattern_.pressure, row, row)] +=
        0.1 * space_.pressure_mass[row] / (space_.extent * space_.extent);
  return values;
}

}  // namespace csm::flow
