#include "csm/mesh/mesh.h"

#include <algorithm>
#include <set>

#include "csm/input/text.h"
#include "csm/mesh/disjoint_sets.h"
#include "csm/mesh/topology.h"

namespace csm::mesh {
namespace {

using FaceKey = std::array<int, 3>;

/// A side of a cell, keyed by its sorted vertices.
struct Side {
  FaceKey key;
  int cell, side;
  bool odd;  ///< the orientation that the cell gives it; the two cells at a face must disagree
  bool operator<(const Side& other) const { return key < other.key; }
};

FaceKey face_key(std::span<const int> vertices) {
  FaceKey key{-1, -1, -1};
  std::copy(vertices.begin(), vertices.end(), key.begin());
  std::sort(key.begin(), key.end());
  return key;
}

class Checker {
 public:
  Checker(RawMesh raw, std::string source)
      : raw_(std::move(raw)), source_(std::move(source)), dim_(raw_.dim) {}

  Mesh run() {
    if (raw_.cells.empty())
      refuse(text("it has no ", dim_ == 2 ? "triangles" : "tetrahedra", "; mesh with 'gmsh -", dim_,
                  "', and if there are physical groups, add a Physical ", dim_ == 2 ? "Surface" : "Volume",
                  ", since gmsh saves only what lies in a group"));
    drop_repeated_cells();
    check_coordinates();
    for (int c = 0; c < n_cells(); ++c) orient(c);
    const std::vector<Side> boundary = find_boundary();
    Mesh mesh = build();
    assign_groups(boundary, mesh);
    check_curved_cells(mesh);
    return mesh;
  }

 private:
  [[noreturn]] void refuse(const std::string& cause) const { throw InputError(source_ + ": " + cause); }
  int n_cells() const { return static_cast<int>(raw_.cell_tags.size()); }
  std::span<int> cell(int c) {
    return std::span(raw_.cells).subspan(std::size_t(c) * raw_.nodes_per_cell, raw_.nodes_per_cell);
  }
  std::string name(int c) {
    return text("cell ", raw_.cell_tags[c], " at ", describe(raw_.nodes[cell(c)[0]], dim_));
  }

  /// Format 2.2 writes a cell once for each physical group that holds it.
  void drop_repeated_cells() {
    std::set<std::array<int, 4>> seen;
    int kept = 0;
    for (int c = 0; c < n_cells(); ++c) {
      std::array<int, 4> key{-1, -1, -1, -1};
      std::copy_n(cell(c).begin(), dim_ + 1, key.begin());
      std::sort(key.begin(), key.end());
      if (!seen.insert(key).second) continue;
      for (int i = 0; i < raw_.nodes_per_cell; ++i) cell(kept)[i] = cell(c)[i];
      raw_.cell_tags[kept++] = raw_.cell_tags[c];
    }
    raw_.cell_tags.resize(kept);
    raw_.cells.resize(std::size_t(kept) * raw_.nodes_per_cell);
  }

  void check_coordinates() {
    const Point first = raw_.nodes[raw_.cells[0]];
    double extent = 0;
    for (const int node : raw_.cells) {
      if (!(norm(raw_.nodes[node]) < 1e15))
        refuse("a node has the coordinates " + describe(raw_.nodes[node], 3) + "; export the mesh again");
      extent = std::max(extent, norm(raw_.nodes[node] - first));
    }
    if (dim_ == 3) return;
    for (const int node : raw_.cells)
      if (std::abs(raw_.nodes[node][2] - first[2]) > 1e-9 * extent)
        refuse(
            "its triangles do not lie in a plane z = constant; draw a 2D mesh in the x-y plane, or mesh the "
            "volume with 'gmsh -3' and set Dimension = 3");
    for (Point& node : raw_.nodes) node[2] = 0;
  }

  void orient(int c) {
    const std::span<int> nodes = cell(c);
    Simplex simplex{dim_, {}};
    for (int v = 0; v <= dim_; ++v) simplex.points[v] = raw_.nodes[nodes[v]];
    Matrix edges{{{}, {}, {0, 0, 1}}};
    for (int d = 0; d < dim_; ++d) edges[d] = simplex.points[d + 1] - simplex.points[0];
    const double volume = determinant(edges);
    if (std::abs(volume) <= 1e-10 * std::pow(simplex.longest_edge(), dim_) || std::abs(volume) < 1e-45)
      refuse(text(name(c), " is degenerate: it has no ", dim_ == 2 ? "area" : "volume",
                  "; remove coincident points from the geometry and mesh it again"));
    // A thin curved cell may be sound although its vertices alone are turned inside out.
    for (int i = dim_ + 1; i < raw_.nodes_per_cell; ++i) simplex.points[i] = raw_.nodes[nodes[i]];
    if ((raw_.nodes_per_cell == dim_ + 1
             ? volume
             : determinant(simplex.jacobian(to_reference(middle_of_cell(dim_))))) > 0)
      return;
    std::swap(nodes[0], nodes[1]);
    if (raw_.nodes_per_cell == dim_ + 1) return;
    std::swap(nodes[dim_ + 2], nodes[dim_ + 3]);
    if (dim_ == 3) std::swap(nodes[7], nodes[8]);
  }

  Side make_side(int c, int side) {
    FaceKey vertices{};
    for (int v = 0; v < dim_; ++v) vertices[v] = cell(c)[side_points(dim_, side)[v]];
    int swaps = side;
    for (int a = 0; a < dim_; ++a)
      for (int b = 0; b < a; ++b) swaps += static_cast<int>(vertices[b] > vertices[a]);
    return {face_key(std::span(vertices).first(dim_)), c, side, swaps % 2 == 1};
  }

  std::vector<Side> find_boundary() {
    std::vector<Side>& sides = sides_;
    for (int c = 0; c < n_cells(); ++c)
      for (int side = 0; side <= dim_; ++side) sides.push_back(make_side(c, side));
    std::stable_sort(sides.begin(), sides.end());
    std::vector<Side> boundary;
    DisjointSets pieces(n_cells());
    for (auto first = sides.begin(); first != sides.end();) {
      const auto last = std::find_if(first, sides.end(), [&](const Side& s) { return s.key != first->key; });
      if (last - first == 1)
        boundary.push_back(*first);
      else if (last - first > 2 || first[0].odd == first[1].odd)
        refuse(text(name(first[0].cell), " and ", name(first[1].cell),
                    " overlap; look for a surface or volume that is defined twice, or a misplaced node"));
      else
        pieces.join(first[0].cell, first[1].cell);
      first = last;
    }
    const std::vector<int> piece = pieces.numbers();
    for (int c = 0; c < n_cells(); ++c)
      if (piece[c] != 0)
        refuse(text("it falls into separate pieces: ", name(c), " is not connected to ", name(0),
                    "; make the parts share their nodes (Coherence or BooleanFragments in gmsh)"));
    return boundary;
  }

  /// Vertices are numbered as the cells first use them, so the file's node numbers do not matter.
  Mesh build() {
    std::vector<int> vertex_of_node(raw_.nodes.size(), -1);
    std::vector<Point> vertices;
    std::vector<int> corners;
    for (int c = 0; c < n_cells(); ++c)
      for (const int node : cell(c).first(dim_ + 1)) {
        if (vertex_of_node[node] < 0) {
          vertex_of_node[node] = static_cast<int>(vertices.size());
          vertices.push_back(raw_.nodes[node]);
        }
        corners.push_back(vertex_of_node[node]);
      }
    Mesh mesh = make_quadratic(dim_, vertices, corners);
    mesh.source = source_;
    for (int c = 0; c < n_cells(); ++c)
      for (int i = dim_ + 1; i < raw_.nodes_per_cell; ++i)
        mesh.points[mesh.cell(c)[i]] = raw_.nodes[cell(c)[i]];
    return mesh;
  }

  void assign_groups(const std::vector<Side>& boundary, Mesh& mesh) const {
    std::vector<bool> tagged(boundary.size(), false);
    const auto add_group = [&](const Group& group, const std::set<std::size_t>& members,
                               const std::set<std::size_t>& inner) {
      const int index = static_cast<int>(mesh.groups.size());
      for (const std::size_t f : members) {
        mesh.faces.push_back({boundary[f].cell, boundary[f].side, index});
        tagged[f] = true;
      }
      for (const std::size_t s : inner) mesh.inner_faces.push_back({sides_[s].cell, sides_[s].side, index});
      if (!members.empty() || !inner.empty()) mesh.groups.push_back(group);
    };
    for (std::size_t g = 0; g < raw_.groups.size(); ++g) {
      std::set<std::size_t> members, inner;
      const std::span<const int> vertices = raw_.group_faces[g];
      for (std::size_t at = 0; at < vertices.size(); at += dim_) {
        const Side wanted{face_key(vertices.subspan(at, dim_)), 0, 0, false};
        const auto found = std::lower_bound(boundary.begin(), boundary.end(), wanted);
        if (found != boundary.end() && found->key == wanted.key) members.insert(found - boundary.begin());
        const auto [first, last] = std::equal_range(sides_.begin(), sides_.end(), wanted);
        for (auto side = first; side != last && last - first == 2; ++side)
          inner.insert(side - sides_.begin());
      }
      add_group(raw_.groups[g], members, inner);
    }
    std::set<std::size_t> rest;
    for (std::size_t f = 0; f < boundary.size(); ++f)
      if (!tagged[f]) rest.insert(f);
    add_group({0, "untagged"}, rest, {});
  }

  RawMesh raw_;
  std::vector<Side> sides_;  ///< of all cells, sorted
  std::string source_;
  int dim_;
};

}  // namespace

Mesh check_mesh(RawMesh raw, const std::string& source) { return Checker(std::move(raw), source).run(); }

void check_curved_cells(const Mesh& mesh) {
  for (int c = 0; c < mesh.n_cells(); ++c) {
    const Simplex simplex = mesh.simplex(c);
    if (!simplex.is_curved()) continue;
    for (int i = 0; i < points_per_cell(mesh.dim); ++i)
      if (determinant(simplex.jacobian(to_reference(barycentric_of_point(mesh.dim, i)))) <= 0)
        throw InputError(
            text(mesh.source, ": the curved cell at ", describe(simplex.points[i], mesh.dim),
                 " is degenerate: it folds over; mesh more finely there, or run gmsh with -optimize_ho"));
  }
}

int find_group(const std::vector<Group>& groups, const std::string& name) {
  const auto first = [&](const auto& matches) {
    const auto found = std::find_if(groups.begin(), groups.end(), matches);
    return found == groups.end() ? -1 : static_cast<int>(found - groups.begin());
  };
  int index = first([&](const Group& g) { return !g.name.empty() && g.name == name; });
  if (index < 0) index = first([&](const Group& g) { return std::to_string(g.number) == name; });
  if (index < 0)
    index = first([&](const Group& g) {
      return !g.name.empty() && input::canonical(g.name) == input::canonical(name);
    });
  const auto is_cut = [&](const Group& g) {
    return g.name.find('#') != std::string::npos && input::trim(g.name.substr(0, g.name.find('#'))) == name;
  };
  return index < 0 && std::ranges::count_if(groups, is_cut) == 1 ? first(is_cut) : index;
}

std::string list_groups(const std::vector<Group>& groups) {
  std::vector<std::string> names;
  names.reserve(groups.size());
  for (const Group& g : groups)
    names.push_back(g.name.empty() || g.number < 0 ? g.label() : text(g.name, " (", g.number, ")"));
  return input::join(names, ", ");
}

}  // namespace csm::mesh
