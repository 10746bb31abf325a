#include "csm/mesh/gmsh_session.h"

#include <gmsh.h>

#include <algorithm>
#include <clocale>
#include <unordered_map>

namespace csm::mesh {
namespace {

struct ElementKind {
  explicit ElementKind(int type) {
    std::vector<double> coordinates;
    gmsh::model::mesh::getElementProperties(type, name, dim, order, nodes, coordinates, corners);
  }
  std::string name;
  int dim = 0, order = 0, nodes = 0, corners = 0;
};

std::vector<int> element_types(int dim, int entity = -1) {
  std::vector<int> types;
  gmsh::model::mesh::getElementTypes(types, dim, entity);
  return types;
}

class Extractor {
 public:
  explicit Extractor(int dim) { mesh_.dim = dim; }

  RawMesh run() {
    if (mesh_.dim == 2 && !element_types(3).empty())
      throw InputError("it is a 3D mesh; set Dimension = 3, or mesh with 'gmsh -2'");
    if (mesh_.dim == 3 && element_types(3).empty() && !element_types(2).empty())
      throw InputError(
          "it has no tetrahedra; set Dimension = 2, or mesh with 'gmsh -3' and a Physical Volume");
    read_nodes();
    for (const int type : element_types(mesh_.dim)) read_cells(type);
    read_groups();
    return std::move(mesh_);
  }

 private:
  void read_nodes() {
    std::vector<std::size_t> tags;
    std::vector<double> coordinates;
    std::vector<double> parameters;
    gmsh::model::mesh::getNodes(tags, coordinates, parameters, -1, -1, false, false);
    for (std::size_t i = 0; i < tags.size(); ++i) {
      index_[tags[i]] = static_cast<int>(i);
      mesh_.nodes.push_back({coordinates[3 * i], coordinates[3 * i + 1], coordinates[3 * i + 2]});
    }
  }

  int index(std::size_t tag) const {
    const auto found = index_.find(tag);
    if (found == index_.end()) throw InputError(text("an element uses node ", tag, ", which is not defined"));
    return found->second;
  }

  void read_cells(int type) {
    const ElementKind kind(type);
    if (kind.corners != mesh_.dim + 1)
      throw InputError(
          text("it has ", mesh_.dim == 2 ? "quadrilaterals" : "cells", " ('", kind.name,
               "'), but only triangles and tetrahedra can be used; remove Recombine from the .geo"));
    if (kind.order > 2)
      throw InputError(text("its cells are of order ", kind.order, "; mesh with -order 1 or -order 2"));
    if (!mesh_.cells.empty())
      throw InputError("it mixes first- and second-order cells; mesh it all with one -order");
    std::vector<std::size_t> nodes;
    gmsh::model::mesh::getElementsByType(type, mesh_.cell_tags, nodes);
    mesh_.nodes_per_cell = kind.nodes;
    for (const std::size_t tag : nodes) mesh_.cells.push_back(index(tag));
    if (kind.nodes == 10)  // gmsh lists a tetrahedron's last two edges the other way round
      for (std::size_t at = 0; at < nodes.size(); at += 10)
        std::swap(mesh_.cells[at + 8], mesh_.cells[at + 9]);
  }

  void read_groups() {
    const int face_dim = mesh_.dim - 1;
    gmsh::vectorpair groups;
    gmsh::model::getPhysicalGroups(groups, face_dim);
    const bool physical = !groups.empty();
    if (!physical) gmsh::model::getEntities(groups, face_dim);
    for (const auto& [dim, number] : groups) {
      Group group{number, ""};
      std::vector<int> entities{number};
      if (physical) {
        gmsh::model::getPhysicalName(dim, number, group.name);
        gmsh::model::getEntitiesForPhysicalGroup(dim, number, entities);
      }
      mesh_.groups.push_back(group);
      mesh_.group_faces.emplace_back();
      for (const int entity : entities) read_faces(entity, mesh_.group_faces.back());
    }
  }

  void read_faces(int entity, std::vector<int>& faces) const {
    for (const int type : element_types(mesh_.dim - 1, entity)) {
      const ElementKind kind(type);
      if (kind.corners != mesh_.dim) continue;
      std::vector<std::size_t> tags;
      std::vector<std::size_t> nodes;
      gmsh::model::mesh::getElementsByType(type, tags, nodes, entity);
      for (std::size_t i = 0; i < nodes.size(); ++i)
        if (static_cast<int>(i % kind.nodes) < kind.corners) faces.push_back(index(nodes[i]));
    }
  }

  RawMesh mesh_;
  std::unordered_map<std::size_t, int> index_;
};

}  // namespace

GmshSession::GmshSession() : locale_(std::setlocale(LC_ALL, nullptr)) {
  gmsh::initialize(0, nullptr, /*readConfigFiles=*/false);
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::option::setNumber("General.NumThreads", 1);
}

GmshSession::~GmshSession() {
  gmsh::clear();
  gmsh::finalize();
  std::setlocale(LC_ALL, locale_.c_str());
}

RawMesh GmshSession::extract(int dim) { return Extractor(dim).run(); }

}  // namespace csm::mesh
