// A case's mesh, partitioned, with a boundary condition on every face.
#pragma once

#include <vector>

#include "csm/cases/case.h"
#include "csm/cases/conditions.h"
#include "csm/mesh/partition.h"

namespace csm::cases {

struct Domain {
  mesh::LocalMesh mesh;
  /// The case's conditions, then the no-slip wall that built-in cases put everywhere else.
  std::vector<input::BoundarySettings> conditions;
  /// Each local boundary face once; `group` indexes `conditions` here.
  std::vector<mesh::BoundaryFace> faces;
  int repaired_cells = 0;
  /// Under Mesh/Accuracy, on the root: the mesh as a file would give it, with the groups that Where has
  /// selected, but before thin walls are cut and cells repaired; and for each cell's id, its cell there.
  mesh::Mesh plain{};
  std::vector<int> plain_cell{};
};

/// Collective. The root reads or generates, checks, refines and partitions the mesh. `in_its_place` makes a
/// mesh that stands for the given one with its selected groups and its refinements.
Domain make_domain(const input::Settings& settings, const Case& flow,
                   const std::function<mesh::Mesh()>& in_its_place = {});

/// The images of the periodic points of such a plain mesh.
std::vector<mesh::Images> periodic_images(const mesh::Mesh& plain, const Case& flow);

/// How many cells would fit in the memory at hand, and in the indices. Collective.
double most_cells(int dim);

/// About how many cells that domain has, without making it.
double count_cells(const input::Settings& settings, const Case& flow);

}  // namespace csm::cases
