// The gmsh library, silenced and without its side effects.
#pragma once

#include <string>

#include "csm/mesh/mesh.h"

namespace csm::mesh {

class GmshSession {
 public:
  GmshSession();
  ~GmshSession();
  GmshSession(const GmshSession&) = delete;
  GmshSession& operator=(const GmshSession&) = delete;

  /// The current model's cells, with its physical groups, or its entities where it has no group.
  /// Throws InputError, without the source's name, for cells of another kind.
  static RawMesh extract(int dim);

 private:
  std::string locale_;
};

}  // namespace csm::mesh
