// Each quadrilateral face in 3D is cut from its lowest corner, and each solid is the cones from its lowest
// corner over its far faces (Dompierre and others, 1999). "Lowest" is along a fixed direction, so the cuts of
// two periodic sides agree.
#include <algorithm>
#include <numeric>
#include <set>

#include "csm/input/text.h"
#include "csm/mesh/file_mesh.h"

namespace csm::mesh {
namespace {

using Nodes = std::vector<int>;

class Splitter {
 public:
  Splitter(FileMesh& file, int dim) : file_(file), dim_(dim) {
    mesh_.dim = dim;
    mesh_.nodes_per_cell = dim + 1;
    mesh_.nodes = std::move(file.nodes);
  }

  RawMesh run(const std::vector<std::string>& regions) {
    if (dim_ == 2 && !blocks(3).empty())
      throw InputError("it is a 3D mesh; set Dimension = 3, or mesh with 'gmsh -2'");
    if (dim_ == 3 && blocks(3).empty() && !blocks(2).empty())
      throw InputError(
          "it has no tetrahedra; set Dimension = 2, or mesh with 'gmsh -3' and a Physical Volume");
    const std::set<int> chosen = find_regions(regions);
    for (const FileMesh::Block* block : blocks(dim_))
      if (regions.empty() ||
          std::ranges::any_of(block->groups, [&](int group) { return chosen.contains(group); }))
        add_cells(*block);
    if (split_ > 0)
      file_.notes.push_back(text(split_, dim_ == 2
                                             ? " quadrilaterals were split into triangles"
                                             : " hexahedra, prisms or pyramids were split into tetrahedra"));
    add_groups();
    return std::move(mesh_);
  }

 private:
  std::vector<const FileMesh::Block*> blocks(int dim) const {
    std::vector<const FileMesh::Block*> found;
    for (const FileMesh::Block& block : file_.blocks)
      if (element_type(block.type)->shape->dim == dim && !block.tags.empty()) found.push_back(&block);
    return found;
  }

  /// In the order of their numbers, with the names that the file gives.
  std::vector<Group> groups(int dim) const {
    std::set<int> numbers;
    for (const FileMesh::Block* block : blocks(dim))
      numbers.insert(block->groups.begin(), block->groups.end());
    std::vector<Group> found;
    for (const int number : numbers) {
      const auto named = std::ranges::find(file_.names[dim], number, &Group::number);
      found.push_back({number, named == file_.names[dim].end() ? "" : named->name});
    }
    return found;
  }

  std::set<int> find_regions(const std::vector<std::string>& regions) const {
    const std::vector<Group> known = groups(dim_);
    std::set<int> chosen;
    for (const std::string& name : regions) {
      const int found = find_group(known, name);
      if (found < 0)
        throw InputError(
            text("it has no region '", name, "' for Mesh/Region; ",
                 known.empty() ? "its cells lie in no physical group" : "it has: " + list_groups(known)));
      chosen.insert(known[found].number);
    }
    return chosen;
  }

  const Point& at(int node) const { return mesh_.nodes[node]; }
  int lowest(std::span<const int> nodes) const {
    return std::ranges::min(nodes, {}, [&](int node) { return std::pair(dot(at(node), oblique), node); });
  }

  /// A face in 3D.
  std::vector<Nodes> triangles(Nodes face) const {
    if (face.size() < 4) return {face};
    std::rotate(face.begin(), std::ranges::find(face, lowest(face)), face.end());
    return {{face[0], face[1], face[2]}, {face[0], face[2], face[3]}};
  }

  /// A cell in 2D, along the diagonal that leaves the larger least area: the inner one, if it is not convex.
  std::vector<Nodes> halves(std::span<const int> n) const {
    const auto area = [&](int a, int b, int c) { return cross(at(n[b]) - at(n[a]), at(n[c]) - at(n[a]))[2]; };
    const double sign = area(0, 1, 2) + area(0, 2, 3) < 0 ? -1 : 1;
    const double first = std::min(sign * area(0, 1, 2), sign * area(0, 2, 3)),
                 second = std::min(sign * area(1, 2, 3), sign * area(1, 3, 0));
    const bool shorter = norm(at(n[0]) - at(n[2])) < (1 + 1e-6) * norm(at(n[1]) - at(n[3]));
    const int from = first > 2 * second || (second <= 2 * first && shorter) ? 0 : 1;
    return {{n[from], n[from + 1], n[from + 2]}, {n[from], n[from + 2], n[(from + 3) % 4]}};
  }

  /// From the lowest corner or, in a warped solid where that would give a sliver, from a new node at its
  /// centre.
  std::vector<Nodes> cones(const ElementShape& shape, std::span<const int> corners) {
    const auto from = [&](int apex) {
      std::vector<Nodes> cells;
      for (Nodes face : shape.faces) {
        for (int& corner : face) corner = corners[corner];
        if (std::ranges::count(face, apex) > 0) continue;
        for (const Nodes& base : triangles(face)) cells.push_back({apex, base[0], base[1], base[2]});
      }
      return cells;
    };
    std::vector<Nodes> cells = from(lowest(corners));
    std::vector<double> volumes;
    volumes.reserve(cells.size());
    for (const Nodes& n : cells)
      volumes.push_back(determinant({at(n[1]) - at(n[0]), at(n[2]) - at(n[0]), at(n[3]) - at(n[0])}));
    const double mean = std::reduce(volumes.begin(), volumes.end()) / static_cast<double>(volumes.size());
    if (std::ranges::all_of(volumes, [mean](double volume) { return volume / mean > 0.02; })) return cells;
    mesh_.nodes.push_back(mean_of(corners));
    return from(static_cast<int>(mesh_.nodes.size()) - 1);
  }

  Point mean_of(std::span<const int> nodes) const {
    Point sum{};
    for (const int node : nodes) sum = sum + at(node);
    return (1 / static_cast<double>(nodes.size())) * sum;
  }

  /// The middle of a line between two corners of a second-order element. On a diagonal, it bulges as the
  /// edges of that face or solid do.
  int middle(const ElementShape& shape, std::span<const int> nodes, int a, int b) {
    const auto holds = [&](const Nodes& local, int node) {
      return std::ranges::any_of(local, [&](int i) { return nodes[i] == node; });
    };
    Nodes around(shape.corners);
    std::iota(around.begin(), around.end(), 0);
    for (const Nodes& face : shape.faces)
      if (holds(face, a) && holds(face, b)) around = face;
    Point bulge{};
    for (std::size_t e = 0; e < shape.edges.size(); ++e) {
      const int p = nodes[shape.edges[e][0]], q = nodes[shape.edges[e][1]],
                on_edge = nodes[shape.corners + e];
      if (std::minmax(p, q) == std::minmax(a, b)) return on_edge;
      if (holds(around, p) && holds(around, q)) bulge = bulge + at(on_edge) - 0.5 * (at(p) + at(q));
    }
    mesh_.nodes.push_back(0.5 * (at(a) + at(b)) + (around.size() == 4 ? 0.5 : 0.25) * bulge);
    return static_cast<int>(mesh_.nodes.size()) - 1;
  }

  void add_cells(const FileMesh::Block& block) {
    const auto [shape, order, width] = *element_type(block.type);
    if (order > 2)
      throw InputError(text("its cells are of order ", order, "; mesh with -order 1 or -order 2"));
    const int nodes_per_cell = order == 1 ? dim_ + 1 : points_per_cell(dim_);
    if (std::exchange(mesh_.nodes_per_cell, nodes_per_cell) != nodes_per_cell && !mesh_.cells.empty())
      throw InputError("it mixes first- and second-order cells; mesh it all with one -order");
    for (std::size_t i = 0; i < block.tags.size(); ++i) {
      const std::span<const int> nodes = std::span(block.nodes).subspan(i * width, width),
                                 corners = nodes.first(shape->corners);
      if (shape->corners == dim_ + 1) {
        mesh_.cells.insert(mesh_.cells.end(), nodes.begin(), nodes.end());
        if (width == 10)
          std::swap(mesh_.cells.end()[-1],
                    mesh_.cells.end()[-2]);  // gmsh has these edges the other way round
        mesh_.cell_tags.push_back(block.tags[i]);
        continue;
      }
      ++split_;
      for (const Nodes& cell : dim_ == 2 ? halves(corners) : cones(*shape, corners)) {
        mesh_.cells.insert(mesh_.cells.end(), cell.begin(), cell.end());
        for (int e = 0; e < edges_per_cell(dim_) && order == 2; ++e)
          mesh_.cells.push_back(middle(*shape, nodes, cell[edge_vertices[e][0]], cell[edge_vertices[e][1]]));
        mesh_.cell_tags.push_back(block.tags[i]);
      }
    }
  }

  void add_groups() {
    if (groups(dim_ - 1).empty()) use_entities();
    mesh_.groups = groups(dim_ - 1);
    mesh_.group_faces.resize(mesh_.groups.size());
    for (const FileMesh::Block* block : blocks(dim_ - 1)) {
      const ElementType& type = *element_type(block->type);
      for (const int number : block->groups) {
        Nodes& faces = mesh_.group_faces[std::ranges::lower_bound(mesh_.groups, number, {}, &Group::number) -
                                         mesh_.groups.begin()];
        for (auto first = block->nodes.begin(); first != block->nodes.end(); first += type.nodes)
          for (const Nodes& face : triangles({first, first + type.shape->corners}))
            faces.insert(faces.end(), face.begin(), face.end());
      }
    }
  }

  void use_entities() {
    bool any = false;
    for (FileMesh::Block& block : file_.blocks)
      if (element_type(block.type)->shape->dim == dim_ - 1 && block.entity != 0) {
        block.groups = {block.entity};
        any = true;
      }
    file_.names[dim_ - 1].clear();
    if (any)
      file_.notes.push_back(
          text("it has no physical groups of ", dim_ == 2 ? "curves" : "surfaces", ", so the numbers of its ",
               dim_ == 2 ? "curves" : "surfaces",
               " stand in for them. If the geometry has groups, they were lost: "
               "gmsh drops them from format 2.2 under -save_all (Mesh.SaveAll) and from Medit files unless "
               "Mesh.SaveElementTagType = 2, and meshio from format 4.1. "
               "Their numbers then mean other sides"));
  }

  FileMesh& file_;
  int dim_;
  RawMesh mesh_;
  long split_ = 0;
};

}  // namespace

RawMesh to_simplices(FileMesh& file, int dim, const std::vector<std::string>& regions) {
  return Splitter(file, dim).run(regions);
}

}  // namespace csm::mesh
