#include "csm/mesh/bisect.h"

#include <algorithm>
#include <optional>
#include <queue>
#include <set>

#include "children.h"

namespace csm::mesh {
namespace {

/// Edges that differ by less are equally long, so that rounding decides nothing.
constexpr double tie = 1e-3;
/// Of the longest edge of all. A value that a corner makes infinite would be chased down to the last digit.
constexpr double shortest_share = 1e-6;

/// For each vertex, the share of a cell's error that a half at that vertex is taken to keep. In a smooth flow
/// it has half the volume, at fourth order. Where the errors peak at a vertex, as at a corner, it has most of
/// the error.
std::vector<double> kept_shares(const Mesh& mesh, const std::vector<double>& errors) {
  constexpr double peak = 4, singular = 0.7;  // chosen on the flows of the study `adaptation`
  const double smooth = std::exp2(-1 - 4.0 / mesh.dim);
  const auto means_at_vertices = [&](const auto& of_cell) {
    std::vector<double> sums(mesh.n_vertices, 0), counts = sums;
    for (int c = 0; c < mesh.n_cells(); ++c)
      for (const int vertex : mesh.cell(c).first(mesh.dim + 1)) {
        sums[vertex] += of_cell(c, vertex);
        ++counts[vertex];
      }
    std::ranges::transform(sums, counts, sums.begin(), std::divides<>());
    return sums;
  };
  const std::vector<double> here =
      means_at_vertices([&](int c, int /*vertex*/) { return std::log(errors[c]); });
  std::vector<double> shares = means_at_vertices([&](int c, int vertex) {
    double sum = 0;
    for (const int other : mesh.cell(c).first(mesh.dim + 1)) sum += other == vertex ? 0 : here[other];
    return sum / mesh.dim;
  });
  std::ranges::transform(here, shares, shares.begin(), [&](double own, double around) {
    return own - around > std::log(peak) ? singular : smooth;
  });
  return shares;
}

class Bisection {
 public:
  Bisection(const Mesh& mesh, std::vector<double> errors, const std::vector<Images>& periodic, long budget)
      : mesh_(mesh),
        dim_(mesh.dim),
        vertices_(mesh.points.begin(), mesh.points.begin() + mesh.n_vertices),
        at_vertex_(mesh.n_vertices),
        kept_(kept_shares(mesh, errors)),
        errors_(std::move(errors)),
        budget_(budget) {
    for (int c = 0; c < mesh.n_cells(); ++c) {
      Child& cell = cells_.emplace_back(Child{c, {-1, -1, -1, -1}, {}});
      for (int v = 0; v <= dim_; ++v) {
        cell.corners[v] = mesh.cell(c)[v];
        cell.places[v] = barycentric_of_point(dim_, v);
        at_vertex_[cell.corners[v]].push_back(c);
      }
      queue_.emplace(errors_[c], c);
      shortest_ = std::max(shortest_, shortest_share * length(longest_edge(c)));
    }
    for (const Images& images : periodic) {
      Images forth, back;
      for (const auto& [point, image] : images) {
        if (point >= mesh.n_vertices) continue;
        forth[point] = image;
        back[image] = point;
      }
      shifts_.insert(shifts_.end(), {forth, back});
    }
  }

  Bisected run() {
    while (!queue_.empty()) {
      const auto [error, cell] = queue_.top();
      queue_.pop();
      const Edge edge = longest_edge(cell);
      const bool outdated = error != errors_[cell];
      if (!outdated && length(edge) > shortest_ && !cut_with_longer(edge)) break;
    }
    std::ranges::stable_sort(cells_, {}, &Child::parent);
    std::vector<int> pieces(mesh_.n_cells(), 0);
    for (const Child& cell : cells_) ++pieces[cell.parent];
    return {mesh_of_children(mesh_, vertices_, cells_), pieces};
  }

 private:
  using Edge = std::pair<int, int>;  ///< the lower vertex first

  double length(const Edge& edge) const { return norm(vertices_[edge.first] - vertices_[edge.second]); }
  bool longer(const Edge& a, const Edge& b) const { return length(a) > (1 + tie) * length(b); }

  Edge longest_edge(int cell) const {
    const auto edge = [&corners = cells_[cell].corners](int e) -> Edge {
      return std::minmax(corners[edge_vertices[e][0]], corners[edge_vertices[e][1]]);
    };
    Edge longest = edge(0);
    for (int e = 1; e < edges_per_cell(dim_); ++e)
      if (longer(edge(e), longest)) longest = edge(e);
    return longest;
  }

  /// 4 if the cell lacks that vertex.
  int corner_of(int cell, int vertex) const {
    return static_cast<int>(std::ranges::find(cells_[cell].corners, vertex) - cells_[cell].corners.begin());
  }

  std::vector<int> cells_around(const Edge& edge) const {
    std::vector<int> cells;
    std::ranges::copy_if(at_vertex_[edge.first], std::back_inserter(cells),
                         [&](int cell) { return corner_of(cell, edge.second) <= dim_; });
    return cells;
  }

  std::optional<Edge> shifted(const Edge& edge, const Images& shift) const {
    if (!shift.contains(edge.first) || !shift.contains(edge.second)) return std::nullopt;
    const Edge image = std::minmax(shift.at(edge.first), shift.at(edge.second));
    return cells_around(image).empty() ? std::nullopt : std::optional(image);
  }

  /// The edge and its periodic images.
  std::vector<Edge> copies(const Edge& edge) const {
    std::vector<Edge> found{edge};
    for (std::size_t i = 0; i < found.size(); ++i)
      for (const Images& shift : shifts_)
        if (const auto image = shifted(found[i], shift); image && std::ranges::count(found, *image) == 0)
          found.push_back(*image);
    return found;
  }

  std::optional<Edge> longer_neighbour(const Edge& edge) const {
    for (const Edge& copy : copies(edge))
      for (const int cell : cells_around(copy))
        if (const Edge other = longest_edge(cell); longer(other, copy)) return other;
    return std::nullopt;
  }

  /// False once the budget is spent.
  bool cut_with_longer(const Edge& edge) {
    while (const std::optional<Edge> first = longer_neighbour(edge))
      if (!cut_with_longer(*first)) return false;
    const std::vector<Edge> edges = copies(edge);
    for (const Edge& copy : edges) budget_ -= new_unknowns(copy);
    if (budget_ < 0) return false;
    std::map<Edge, int> middles;
    for (const Edge& copy : edges) middles[copy] = add_middle(copy);
    for (Images& shift : shifts_)
      for (const Edge& copy : edges)
        if (const auto image = shifted(copy, shift)) shift[middles[copy]] = middles[*image];
    for (const Edge& copy : edges)
      for (const int cell : cells_around(copy)) halve(cell, copy, middles[copy]);
    return true;
  }

  /// A pressure, and a velocity on the edge from the middle to each vertex of the cells around.
  long new_unknowns(const Edge& edge) const {
    std::set<int> reached;
    for (const int cell : cells_around(edge))
      reached.insert(cells_[cell].corners.begin(), cells_[cell].corners.begin() + dim_ + 1);
    return 1 + dim_ * std::ssize(reached);
  }

  int add_middle(const Edge& edge) {
    const int cell = cells_around(edge).front();
    const Simplex parent = mesh_.simplex(cells_[cell].parent);
    const auto place = [&](int vertex) { return cells_[cell].places[corner_of(cell, vertex)]; };
    vertices_.push_back(0.5 * (vertices_[edge.first] + vertices_[edge.second]) +
                        (parent.is_curved() ? parent.bulge(place(edge.first), place(edge.second)) : Point{}));
    at_vertex_.emplace_back();
    kept_.push_back(std::min(kept_[edge.first], kept_[edge.second]));
    return static_cast<int>(vertices_.size()) - 1;
  }

  /// The cell keeps the half at the edge's first vertex.
  void halve(int cell, const Edge& edge, int middle) {
    const int first = corner_of(cell, edge.first), second = corner_of(cell, edge.second),
              other = static_cast<int>(cells_.size());
    cells_.push_back(cells_[cell]);
    cells_[cell].places[second] = cells_[other].places[first] =
        halfway(cells_[cell].places[first], cells_[cell].places[second]);
    cells_[cell].corners[second] = cells_[other].corners[first] = middle;
    std::erase(at_vertex_[edge.second], cell);
    at_vertex_[middle].push_back(cell);
    for (int v = 0; v <= dim_; ++v) at_vertex_[cells_[other].corners[v]].push_back(other);
    errors_.push_back(errors_[cell]);
    for (const int half : {cell, other}) {
      double kept = 0;
      for (int v = 0; v <= dim_; ++v) kept = std::max(kept, kept_[cells_[half].corners[v]]);
      queue_.emplace(errors_[half] *= kept, half);
    }
  }

  const Mesh& mesh_;
  int dim_;
  std::vector<Point> vertices_;
  std::vector<std::vector<int>> at_vertex_;  ///< the cells there
  std::vector<Child> cells_;
  std::vector<double> kept_, errors_;
  std::priority_queue<std::pair<double, int>> queue_;  ///< of errors and their cells
  std::vector<Images> shifts_;                         ///< of vertices, both ways for each periodic pair
  long budget_;
  double shortest_ = 0;
};

}  // namespace

Bisected bisect(const Mesh& mesh, const std::vector<double>& errors, const std::vector<Images>& periodic,
                long more_unknowns) {
  return Bisection(mesh, errors, periodic, more_unknowns).run();
}

}  // namespace csm::mesh
