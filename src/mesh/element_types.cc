// gmsh's element types, as its manual numbers them.
#include <algorithm>

#include "csm/mesh/file_mesh.h"

namespace csm::mesh {

const ElementType* element_type(long number) {
  static const ElementShape point{0, 1, {}};
  static const ElementShape line{1, 2, {{0, 1}}};
  static const ElementShape triangle{2, 3, {{0, 1}, {1, 2}, {2, 0}}};
  static const ElementShape quadrilateral{2, 4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}};
  static const ElementShape tetrahedron{3, 4, {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}}};
  static const ElementShape hexahedron{
      3,
      8,
      {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
      {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}};
  static const ElementShape prism{3,
                                  6,
                                  {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
                                  {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}};
  static const ElementShape pyramid{3,
                                    5,
                                    {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}},
                                    {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}};
  static const std::map<long, ElementType> types{{15, {&point, 1, 1}},         {1, {&line, 1, 2}},
                                                 {2, {&triangle, 1, 3}},       {3, {&quadrilateral, 1, 4}},
                                                 {4, {&tetrahedron, 1, 4}},    {5, {&hexahedron, 1, 8}},
                                                 {6, {&prism, 1, 6}},          {7, {&pyramid, 1, 5}},
                                                 {8, {&line, 2, 3}},           {9, {&triangle, 2, 6}},
                                                 {10, {&quadrilateral, 2, 9}}, {11, {&tetrahedron, 2, 10}},
                                                 {12, {&hexahedron, 2, 27}},   {13, {&prism, 2, 18}},
                                                 {14, {&pyramid, 2, 14}},      {16, {&quadrilateral, 2, 8}},
                                                 {17, {&hexahedron, 2, 20}},   {18, {&prism, 2, 15}},
                                                 {19, {&pyramid, 2, 13}},      {21, {&triangle, 3, 10}},
                                                 {23, {&triangle, 4, 15}},     {26, {&line, 3, 4}},
                                                 {27, {&line, 4, 5}},          {29, {&tetrahedron, 3, 20}},
                                                 {30, {&tetrahedron, 4, 35}},  {36, {&quadrilateral, 3, 16}},
                                                 {92, {&hexahedron, 3, 64}}};
  const auto found = types.find(number);
  return found == types.end() ? nullptr : &found->second;
}

FileMesh::Block& FileMesh::block(int type, int entity, int group) {
  const std::vector<int> groups(group == 0 ? 0 : 1, group);
  if (blocks.empty() || blocks.back().type != type || blocks.back().entity != entity ||
      blocks.back().groups != groups)
    blocks.push_back({type, entity, groups});
  return blocks.back();
}

int FileMesh::dimension() const {
  int dim = 0;
  for (const Block& one : blocks) dim = std::max(dim, element_type(one.type)->shape->dim);
  return dim;
}

}  // namespace csm::mesh
