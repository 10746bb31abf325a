// The gmsh library, silenced and without its side effects.
#pragma once

#include <string>

#include "csm/mesh/file_mesh.h"

namespace csm::mesh {

class GmshSession {
 public:
  GmshSession();
  ~GmshSession();
  GmshSession(const GmshSession&) = delete;
  GmshSession& operator=(const GmshSession&) = delete;

  /// The current model. Throws InputError, without the source's name, for elements of an unknown kind.
  static FileMesh extract();
  /// The cause of the exception being handled, which gmsh throws as a string or, from 4.9 on, a
  /// runtime_error.
  static std::string current_error();

 private:
  std::string locale_;
};

}  // namespace csm::mesh
