#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/vector.h>

#include <map>

#include "csm/fem/inflow.h"
#include "csm/support/parallel.h"

namespace csm::fem {
namespace {

/// One face's share of a pair of nodes that the boundary holds, by their global ids.
struct Entry {
  int row, column;
  double stiffness, load;
};

/// Of the owned faces. `pinned` says whether they have a node that another condition holds.
std::vector<Entry> assemble(const Space& space, const Boundary& boundary, int condition, bool& pinned) {
  const mesh::LocalMesh& mesh = space.mesh;
  std::vector<Entry> entries;
  for (const OpenFace& face : boundary.open_faces()) {
    if (face.condition != condition || face.cell >= mesh.cell_numbering.owned) continue;
    std::vector<int> held = mesh::side_points(mesh.dim, face.side);
    const auto is_taken = [&](int i) {
      return boundary.constraint(mesh.node(face.cell, i))->velocity_condition != condition;
    };
    pinned = std::erase_if(held, is_taken) > 0 || pinned;
    for (const int i : held)
      for (const int j : held) {
        Entry& entry = entries.emplace_back(
            Entry{mesh.nodes.ids[mesh.node(face.cell, i)], mesh.nodes.ids[mesh.node(face.cell, j)], 0, 0});
        for (const FacePoint& point : face.points) {
          const double area = norm(point.normal);
          // Crossed with the normal, a gradient keeps its part within the surface.
          entry.stiffness +=
              dot(cross(point.gradients[i], point.normal), cross(point.gradients[j], point.normal)) / area;
          entry.load += i == j ? area * point.values[i] : 0;
        }
      }
  }
  return entries;
}

}  // namespace

std::vector<double> developed_profile(const Space& space, const Boundary& boundary, int condition) {
  bool pinned = false;
  // A cross-section is small, so every rank solves for all of it.
  const std::vector<Entry> entries = parallel::gather(assemble(space, boundary, condition, pinned), true);
  std::vector<double> speeds(space.mesh.nodes.size(), 1);
  if (!parallel::any(pinned) || entries.empty()) return speeds;  // nothing brakes the flow

  std::map<int, unsigned int> index;
  for (const Entry& entry : entries) index.emplace(entry.row, index.size());
  dealii::DynamicSparsityPattern couplings(index.size());
  for (const Entry& entry : entries) couplings.add(index.at(entry.row), index.at(entry.column));
  dealii::SparsityPattern pattern;
  pattern.copy_from(couplings);
  dealii::SparseMatrix<double> matrix(pattern);
  dealii::Vector<double> solution(index.size());
  for (const Entry& entry : entries) {
    matrix.add(index.at(entry.row), index.at(entry.column), entry.stiffness);
    solution[index.at(entry.row)] += entry.load;
  }
  dealii::SparseDirectUMFPACK().solve(matrix, solution);
  for (int node = 0; node < space.mesh.nodes.size(); ++node) {
    const auto found = index.find(space.mesh.nodes.ids[node]);
    speeds[node] = found == index.end() ? 0 : solution[found->second];
  }
  return speeds;
}

}  // namespace csm::fem
