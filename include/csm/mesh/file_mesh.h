// What a mesh file holds, whatever its format, and the simplices that are made of it.
#pragma once

#include <map>

#include "csm/mesh/mesh.h"

namespace csm::mesh {

/// A kind of element, with its nodes in gmsh's order: the corners, then the middles of the edges, then
/// others.
struct ElementShape {
  int dim, corners;
  std::vector<std::array<int, 2>> edges;
  /// Of a solid, each anticlockwise when seen from outside.
  std::vector<std::vector<int>> faces = {};
};

struct ElementType {
  const ElementShape* shape;
  int order, nodes;
};

/// By gmsh's number; null if it is not known here.
const ElementType* element_type(long number);

struct FileMesh {
  /// Elements of one type that lie in the same groups.
  struct Block {
    int type = 0;
    int entity = 0;
    std::vector<int> groups = {};
    std::vector<std::size_t> tags = {};  ///< the file's own numbers, for messages
    std::vector<int> nodes = {};

    template <class Packer>
    void serialize(Packer& packer, unsigned /*version*/) {
      transfer(packer, type, entity, groups, tags, nodes);
    }
  };

  /// The block in which the next element goes; the last one if that is of the same kind. Group 0 is none.
  Block& block(int type, int entity, int group);
  /// The highest of its elements.
  int dimension() const;

  std::vector<Point> nodes;
  std::vector<Block> blocks;
  std::array<std::vector<Group>, 4> names;  ///< of the groups of each dimension that have one
  std::vector<std::string> notes;           ///< what the reader had to assume

  template <class Packer>
  void serialize(Packer& packer, unsigned /*version*/) {
    transfer(packer, nodes, blocks, names, notes);
  }
};

/// Keeps the cells in `regions` (all if it is empty), and splits those that are not simplices so that
/// neighbours and shifted copies of a face agree. Throws InputError, without the source's name. Adds to the
/// file's notes.
RawMesh to_simplices(FileMesh& file, int dim, const std::vector<std::string>& regions);

}  // namespace csm::mesh
