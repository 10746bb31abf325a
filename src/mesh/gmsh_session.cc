#include "csm/mesh/gmsh_session.h"

#include <gmsh.h>

#include <algorithm>
#include <clocale>
#include <optional>
#include <unordered_map>

namespace csm::mesh {
namespace {

/// The entity of the geometry that this one is, or is a part of. There is none for what partitioning adds:
/// ghost cells, and the interfaces, which carry the group numbers of the cells beside them.
std::optional<int> original_entity(int dim, int entity) {
  std::string type;
  gmsh::model::getType(dim, entity, type);
  int parent_dim = -1, parent = -1;
  gmsh::model::getParent(dim, entity, parent_dim, parent);
  if (type.starts_with("Ghost") || parent_dim > dim) return std::nullopt;
  return parent_dim == dim ? parent : entity;
}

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

std::string GmshSession::current_error() {
  try {
    throw;
  } catch (const std::string& message) {
    return message;
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "it gives no cause";
  }
}

FileMesh GmshSession::extract() {
  FileMesh file;
  std::vector<std::size_t> tags;
  std::vector<double> coordinates, parameters;
  gmsh::model::mesh::getNodes(tags, coordinates, parameters, -1, -1, false, false);
  std::unordered_map<std::size_t, int> index;
  for (std::size_t i = 0; i < tags.size(); ++i) {
    index[tags[i]] = static_cast<int>(i);
    file.nodes.push_back({coordinates[3 * i], coordinates[3 * i + 1], coordinates[3 * i + 2]});
  }
  gmsh::vectorpair groups, entities;
  gmsh::model::getPhysicalGroups(groups);
  for (const auto& [dim, number] : groups)
    gmsh::model::getPhysicalName(dim, number, file.names.at(dim).emplace_back(Group{number, ""}).name);
  gmsh::model::getEntities(entities);
  for (const auto& [dim, entity] : entities) {
    const std::optional<int> original = original_entity(dim, entity);
    if (!original) continue;
    std::vector<int> types;
    gmsh::model::mesh::getElementTypes(types, dim, entity);
    for (const int type : types) {
      if (element_type(type) == nullptr)
        throw InputError(text("it has elements of gmsh's type ", type, "; mesh with -order 1 or -order 2"));
      FileMesh::Block& block = file.blocks.emplace_back(FileMesh::Block{type, *original});
      gmsh::model::getPhysicalGroupsForEntity(dim, entity, block.groups);
      std::vector<std::size_t> nodes;
      gmsh::model::mesh::getElementsByType(type, block.tags, nodes, entity);
      for (const std::size_t tag : nodes) {
        if (!index.contains(tag))
          throw InputError(text("an element uses node ", tag, ", which is not defined"));
        block.nodes.push_back(index[tag]);
      }
    }
  }
  return file;
}

}  // namespace csm::mesh
