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
};

/// Collective. The root reads or generates, checks, refines and partitions the mesh.
Domain make_domain(const input::Settings& settings, const Case& flow);

/// About how many cells that domain has, without making it.
double count_cells(const input::Settings& settings, const Case& flow);

}  // namespace csm::cases
