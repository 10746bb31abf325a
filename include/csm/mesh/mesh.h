// A whole mesh, as it was read and after it has been checked. Only the root rank holds one, at start-up.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "csm/mesh/simplex.h"

namespace csm::mesh {

/// Hands each member to an archive of support/bytes.h.
template <class Packer, class... Members>
void transfer(Packer& packer, Members&... members) {
  (packer & ... & members);
}

/// A physical group of boundary faces. Faces in no group form group 0, "untagged".
struct Group {
  int number = 0;
  std::string name;  ///< may be empty

  std::string label() const { return name.empty() ? std::to_string(number) : name; }
  template <class Packer>
  void serialize(Packer& packer, unsigned /*version*/) {
    transfer(packer, number, name);
  }
};

/// What a file or a generator gives: unchecked, of first or second order.
struct RawMesh {
  int dim = 2;
  std::vector<Point> nodes;
  int nodes_per_cell = 3;
  std::vector<int> cells;
  std::vector<std::size_t> cell_tags;  ///< the file's own numbers, for messages
  std::vector<Group> groups;
  std::vector<std::vector<int>> group_faces;  ///< for each group, dim vertices a face
  std::vector<std::string> notes;             ///< what had to be assumed or changed in reading it
};

/// A face that lies in several groups is listed once for each.
struct BoundaryFace {
  int cell, side, group;

  template <class Packer>
  void serialize(Packer& packer, unsigned /*version*/) {
    transfer(packer, cell, side, group);
  }
};

/// Quadratic cells with positive Jacobians. A straight edge has its middle point halfway.
struct Cells {
  int dim = 2;
  std::vector<Point> points;
  std::vector<int> cell_points;
  std::vector<BoundaryFace> faces;
  std::vector<Group> groups;

  int n_cells() const { return static_cast<int>(cell_points.size()) / points_per_cell(dim); }
  std::span<const int> cell(int index) const {
    const std::size_t count = points_per_cell(dim);
    return {cell_points.data() + count * index, count};
  }
  Simplex simplex(int index) const {
    Simplex result{dim, {}};
    for (int i = 0; i < points_per_cell(dim); ++i) result.points[i] = points[cell(index)[i]];
    return result;
  }
};

struct Mesh : Cells {
  int n_vertices = 0;  ///< they come first among the points
  std::string source;  ///< starts messages about this mesh
  /// Both sides of each face within the fluid that lies in a group.
  std::vector<BoundaryFace> inner_faces;
};

/// Drops unused nodes and repeated cells, orients the cells and finds the boundary.
/// Throws InputError for a mesh that cannot be used.
Mesh check_mesh(RawMesh raw, const std::string& source);

/// Throws InputError if a curved cell folds over.
void check_curved_cells(const Mesh& mesh);

/// The group with this name or number, or -1. Letter case counts only where it must, and
/// a name that a comment has cut at its '#' will do if it fits one group alone.
int find_group(const std::vector<Group>& groups, const std::string& name);
/// As in "inlet (1), walls (2), 7".
std::string list_groups(const std::vector<Group>& groups);

}  // namespace csm::mesh
