#include "csm/flow/constant_operators.h"

#include "csm/fem/symmetric_rule.h"

namespace csm::flow {
namespace {

using linear::entry_index;

/// An open boundary all but fixes the pressure: the Schur complement has a Robin condition there, whose
/// coefficient is about this over the cell's size.
constexpr double robin_weight = 4;

/// Adds -(q, div v) and its transpose for one pair of a node and a pressure.
template <class Number>
void add_coupling(const linear::Pattern& pattern, const fem::Boundary& boundary, int node, int pressure,
                  Point value, ConstantOperators<Number>& result) {
  const mesh::LocalMesh& mesh = pattern.space.mesh;
  if (const fem::ConstrainedNode* constraint = boundary.constraint(node)) value = constraint->free * value;
  const auto add = [&](std::vector<Number>& to, std::size_t entry) {
    for (int c = 0; c < mesh.dim; ++c) to[mesh.dim * entry + c] += static_cast<Number>(value[c]);
  };
  if (node < mesh.nodes.owned) add(result.gradient, entry_index(pattern.gradient, node, pressure));
  if (pressure < mesh.pressures.owned)
    add(result.divergence, entry_index(pattern.divergence, pressure, node));
}

template <int dim, class Number>
void add_cell(const linear::Pattern& pattern, const fem::Boundary& boundary, int cell, bool by_cell,
              ConstantOperators<Number>& result) {
  const mesh::LocalMesh& mesh = pattern.space.mesh;
  using Rule = fem::SymmetricRule<dim>;
  const fem::ConstantMatrices& local = pattern.space.discretisation().constant_matrices(cell);
  if (by_cell) result.pressure.cell_laplacians.push_back(local.pressure_laplacian);
  for (int j = 0; j <= dim; ++j) {
    const int row = mesh.pressure(cell, j);
    for (int i = 0; i < mesh::points_per_cell(dim); ++i)
      add_coupling(pattern, boundary, mesh.node(cell, i), row, local.gradient[i][j], result);
    for (int i = 0; i <= dim && row < mesh.pressures.owned; ++i) {
      const int entry = entry_index(pattern.pressure, row, mesh.pressure(cell, i));
      result.pressure.mass[entry] += local.pressure_mass[j][i];
      result.pressure.laplacian[entry] += local.pressure_laplacian[j][i];
      // A linear shape function is its vertex's quadratic one, plus half of those on the edges there.
      Point slope = local.gradient[i][j];
      for (int k = 0; k < dim; ++k)
        slope = slope + 0.5 * local.gradient[Rule::between(i, Rule::other(i, k))][j];
      for (int c = 0; c < dim; ++c)
        result.pressure.slopes[dim * entry + c] -=
            static_cast<float>(slope[c] / pattern.space.pressure_mass[row]);
    }
  }
}

Vector robin_diagonal(const fem::Space& space, const fem::Boundary& boundary) {
  Vector diagonal(space.mesh.pressures.size(), 0);
  for (const fem::OpenFace& face : boundary.open_faces()) {
    double area = 0;
    for (const fem::FacePoint& point : face.points) area += norm(point.normal);
    for (int i = 0; i <= space.dim && face.type->natural(); ++i)
      if (i != face.side)
        diagonal[space.mesh.pressure(face.cell, i)] +=
            robin_weight * area / space.mesh.simplex(face.cell).shortest_edge();
  }
  return diagonal;
}

}  // namespace

template <class Number>
ConstantOperators<Number> assemble_constant_operators(const linear::Pattern& pattern, const Model& model) {
  const fem::Boundary& boundary = model.boundary;
  const std::size_t dim = pattern.space.dim;
  ConstantOperators<Number> result;
  result.gradient.resize(dim * pattern.gradient.entries.size() + linear::load_padding);
  result.divergence.resize(dim * pattern.divergence.entries.size() + linear::load_padding);
  result.pressure.mass.resize(pattern.pressure.entries.size());
  result.pressure.laplacian.resize(pattern.pressure.entries.size());
  result.pressure.slopes.resize(dim * pattern.pressure.entries.size());
  with_dimension(pattern.space.dim, [&](auto d) {
    for (int cell = 0; cell < pattern.space.mesh.coupled_cells; ++cell)
      add_cell<d>(pattern, boundary, cell, static_cast<bool>(model.drag), result);
  });
  const mesh::LocalMesh& mesh = pattern.space.mesh;
  for (const fem::SlipFace& face : boundary.slip_faces()) {
    const std::vector<int>& local = mesh::side_points(mesh.dim, face.side);
    for (int j = 0; j < mesh.dim; ++j)
      for (std::size_t i = 0; i < local.size(); ++i)
        add_coupling(pattern, boundary, mesh.node(face.cell, local[i]), mesh.pressure(face.cell, local[j]),
                     face.coupling[j][i], result);
  }
  result.pressure.robin = robin_diagonal(pattern.space, boundary);
  return result;
}

template ConstantOperators<float> assemble_constant_operators(const linear::Pattern&, const Model&);
template ConstantOperators<double> assemble_constant_operators(const linear::Pattern&, const Model&);

}  // namespace csm::flow
