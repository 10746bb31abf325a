#include "csm/mesh/mesh_text.h"

#include <algorithm>
#include <charconv>
#include <set>

#include "csm/mesh/formats.h"

namespace csm::mesh {
namespace {

/// Appends a number, as briefly as reads back exactly, and a blank.
template <class Number>
void put(std::string& line, Number number) {
  std::array<char, 32> digits{};
  line.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr).push_back(' ');
}

std::string section(const std::string& name, long count, const std::string& lines) {
  return text('$', name, '\n', count, '\n', lines, "$End", name, '\n');
}

class Writer {
 public:
  explicit Writer(const Mesh& mesh) : mesh_(mesh), groups_(mesh.groups) {
    for (int cell = 0; cell < mesh.n_cells(); ++cell) curved_ = curved_ || mesh.simplex(cell).is_curved();
    // The format has no signed groups, so such a number becomes a name.
    int last = std::max(std::ranges::max(groups_, {}, &Group::number).number, 0);
    for (Group& group : groups_)
      if (group.number < 0) group = {++last, group.label()};
  }

  std::string run() {
    add_faces();
    for (int cell = 0; cell < mesh_.n_cells(); ++cell) add_element(cell, {0, 1, 2, 3}, mesh_.dim, 1);
    return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + names() + nodes() +
           section("Elements", n_elements_, elements_);
  }

 private:
  std::string names() const {
    std::string lines;
    for (const Group& group : groups_)
      if (group.number > 0 && !group.name.empty())
        lines += text(mesh_.dim - 1, ' ', group.number, " \"", group.name, "\"\n");
    lines += text(mesh_.dim, " 1 \"fluid\"\n");
    return section("PhysicalNames", std::ranges::count(lines, '\n'), lines);
  }

  std::string nodes() const {
    const int count = curved_ ? static_cast<int>(mesh_.points.size()) : mesh_.n_vertices;
    std::string lines;
    for (int point = 0; point < count; ++point) {
      put(lines, point + 1);
      for (const double x : mesh_.points[point]) put(lines, x);
      lines.back() = '\n';
    }
    return section("Nodes", count, lines);
  }

  /// An inner face is listed from both sides, and written once.
  void add_faces() {
    std::vector<BoundaryFace> faces = mesh_.faces;
    faces.insert(faces.end(), mesh_.inner_faces.begin(), mesh_.inner_faces.end());
    std::ranges::stable_sort(faces, {}, &BoundaryFace::group);
    std::set<std::pair<int, std::set<int>>> written;
    for (const auto& [cell, side, group] : faces) {
      const std::vector<int>& local = side_points(mesh_.dim, side);
      std::set<int> points;
      for (const int i : local) points.insert(mesh_.cell(cell)[i]);
      if (groups_[group].number > 0 && written.emplace(group, points).second)
        add_element(cell, {local[0], local[1], local[2]}, mesh_.dim - 1, groups_[group].number);
    }
  }

  /// The simplex of dimension `dim` on these of a cell's vertices.
  void add_element(int cell, const std::array<int, 4>& corners, int dim, int group) {
    constexpr int types[2][3] = {{1, 2, 4}, {8, 9, 11}};
    const int type = types[curved_ ? 1 : 0][dim - 1];
    for (const int number : {++n_elements_, type, 2, group, group}) put(elements_, number);
    for (int v = 0; v <= dim; ++v) put(elements_, mesh_.cell(cell)[corners[v]] + 1);
    for (const auto& [a, b] : element_type(type)->shape->edges)
      if (curved_) put(elements_, mesh_.cell(cell)[point_between(mesh_.dim, corners[a], corners[b])] + 1);
    elements_.back() = '\n';
  }

  const Mesh& mesh_;
  std::vector<Group> groups_;
  bool curved_ = false;
  std::string elements_;
  int n_elements_ = 0;
};

}  // namespace

std::string to_text(const Mesh& mesh) { return Writer(mesh).run(); }

Mesh from_text(const std::string& content, int dim, const std::string& source) {
  FileMesh file = read_gmsh_2(content, false, source);
  return check_mesh(to_simplices(file, dim, {}), source);
}

}  // namespace csm::mesh
