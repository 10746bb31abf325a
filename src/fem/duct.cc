#include "csm/fem/duct.h"

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/vector.h>

#include <map>

#include "csm/support/parallel.h"

namespace csm::fem {
namespace {

/// One face's share of a pair of nodes that the boundary holds, by their global ids.
struct Entry {
  int row, column;
  double stiffness, mass, load;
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
            Entry{mesh.nodes.ids[mesh.node(face.cell, i)], mesh.nodes.ids[mesh.node(face.cell, j)], 0, 0, 0});
        for (const FacePoint& point : face.points) {
          const double area = norm(point.normal);
          // Crossed with the normal, a gradient keeps its part within the surface.
          entry.stiffness +=
              dot(cross(point.gradients[i], point.normal), cross(point.gradients[j], point.normal)) / area;
          entry.mass += area * point.values[i] * point.values[j];
          entry.load += i == j ? area * point.values[i] : 0;
        }
      }
  }
  return entries;
}

}  // namespace

/// A cross-section is small, so every rank solves for all of it.
struct Duct::Section {
  explicit Section(const std::vector<Entry>& entries) {
    for (const Entry& entry : entries) index.emplace(entry.row, index.size());
    dealii::DynamicSparsityPattern couplings(index.size());
    for (const Entry& entry : entries) couplings.add(index.at(entry.row), index.at(entry.column));
    pattern.copy_from(couplings);
    stiffness.reinit(pattern);
    mass.reinit(pattern);
    unit_load.reinit(index.size());
    for (const Entry& entry : entries) {
      stiffness.add(index.at(entry.row), index.at(entry.column), entry.stiffness);
      mass.add(index.at(entry.row), index.at(entry.column), entry.mass);
      unit_load[index.at(entry.row)] += entry.load;
    }
  }

  Vector solve(const mesh::LocalMesh& mesh, double sigma, double viscosity, dealii::Vector<double> load) {
    if (std::exchange(factored, {sigma, viscosity}) != std::pair(sigma, viscosity)) {
      dealii::SparseMatrix<double> matrix(pattern);
      matrix.add(viscosity, stiffness);
      matrix.add(sigma, mass);
      factors.factorize(matrix);
    }
    factors.solve(load);
    Vector speeds(mesh.nodes.size(), 0);
    for (int node = 0; node < mesh.nodes.size(); ++node)
      if (const auto found = index.find(mesh.nodes.ids[node]); found != index.end())
        speeds[node] = load[found->second];
    return speeds;
  }

  std::map<int, unsigned int> index;  ///< of each node's global id
  dealii::SparsityPattern pattern;
  dealii::SparseMatrix<double> stiffness, mass;
  dealii::Vector<double> unit_load;
  dealii::SparseDirectUMFPACK factors;
  std::pair<double, double> factored{};  ///< their sigma and viscosity
};

Duct::Duct(const Space& space, const Boundary& boundary, int condition) : mesh_(space.mesh) {
  bool pinned = false;
  const std::vector<Entry> entries = parallel::gather(assemble(space, boundary, condition, pinned), true);
  if (parallel::any(pinned) && !entries.empty()) section_ = std::make_unique<Section>(entries);
}

Duct::Duct(Duct&& other) noexcept = default;
Duct::~Duct() = default;

Vector Duct::answer_to_push(double sigma, double viscosity) const {
  return section_ ? section_->solve(mesh_, sigma, viscosity, section_->unit_load)
                  : Vector(mesh_.nodes.size(), 1);
}

Vector Duct::coast(double sigma, double viscosity, const Vector& old) const {
  if (!section_) return Vector(mesh_.nodes.size(), 0);
  dealii::Vector<double> speeds(section_->index.size()), load(speeds);
  for (int node = 0; node < mesh_.nodes.owned; ++node)
    if (const auto found = section_->index.find(mesh_.nodes.ids[node]); found != section_->index.end())
      speeds[found->second] = sigma * old[node];
  parallel::sum_in_place({speeds.data(), speeds.size()});
  section_->mass.vmult(load, speeds);
  return section_->solve(mesh_, sigma, viscosity, load);
}

}  // namespace csm::fem
