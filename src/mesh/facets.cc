#include "csm/mesh/facets.h"

#include <algorithm>
#include <map>
#include <set>

#include "csm/mesh/disjoint_sets.h"

namespace csm::mesh {
namespace {

/// A smaller angle is rounding, and a larger one (40 degrees) is a corner.
constexpr double least_kink = 1e-6, largest_kink = 0.698;

/// Where two boundary faces meet: an edge, or in 2D a vertex, taken as an edge of unit length along z.
struct Seam {
  std::array<int, 2> faces{};
  Point start{}, along{};
  double angle = 0;  ///< positive where the fluid is convex
};

struct Facet {
  double area = 0, volume = 0;
  bool curved = false;
  std::set<int> vertices;
  std::map<int, Seam> borders;  ///< by the other facet; its angle is that of one seam as long as `along`
};

class Facets {
 public:
  explicit Facets(const Mesh& mesh) : mesh_(mesh), dim_(mesh.dim) {
    std::set<std::pair<int, int>> sides;
    for (const BoundaryFace& face : mesh.faces) sides.emplace(face.cell, face.side);
    for (const auto& [cell, side] : sides) faces_.push_back({cell, side, 0});
    const std::vector<Seam> seams = find_seams();
    DisjointSets smooth(faces_.size());
    for (const Seam& seam : seams)
      if (std::abs(seam.angle) < least_kink) smooth.join(seam.faces[0], seam.faces[1]);
    facet_of_ = smooth.numbers();
    facets_.resize(std::ranges::max(facet_of_) + 1);
    for (std::size_t f = 0; f < faces_.size(); ++f) add_face(faces_[f], facets_[facet_of_[f]]);
    for (const Seam& seam : seams)
      if (std::abs(seam.angle) >= least_kink && std::abs(seam.angle) < largest_kink) add_kink(seam);
    for (Facet& facet : facets_) facet.volume = volume_beyond(facet);
  }

  std::vector<double> volumes() const {
    std::vector<double> result(mesh_.n_cells(), 0);
    for (std::size_t f = 0; f < faces_.size(); ++f)
      result[faces_[f].cell] += facets_[facet_of_[f]].volume * area(faces_[f]) / facets_[facet_of_[f]].area;
    return result;
  }

 private:
  /// Outward, and as long as the side would be large if it were flat.
  Point normal(const BoundaryFace& face, const Barycentric& place) const {
    const Matrix jacobian = mesh_.simplex(face.cell).jacobian(to_reference(place));
    return -determinant(jacobian) / (dim_ - 1) *
           (inverse_transpose(jacobian) * barycentric_gradient(dim_, face.side));
  }
  double area(const BoundaryFace& face) const {
    return norm(normal(face, barycentric_of_point(dim_, side_points(dim_, face.side).back())));
  }

  std::vector<Seam> find_seams() const {
    std::map<int, std::pair<int, Point>> waiting;  // a face and its normal, by the point in a seam's middle
    std::vector<Seam> seams;
    for (int f = 0; f < std::ssize(faces_); ++f) {
      const std::span<const int> cell = mesh_.cell(faces_[f].cell);
      const std::vector<int>& local = side_points(dim_, faces_[f].side);
      for (int k = 0; k < dim_; ++k) {
        const int a = local[(k + 1) % dim_], b = dim_ == 2 ? a : local[(k + 2) % dim_],
                  middle = dim_ == 2 ? a : point_between(dim_, a, b);
        const Point n = normal(faces_[f], barycentric_of_point(dim_, middle));
        const auto [known, is_new] = waiting.try_emplace(cell[middle], f, n);
        if (is_new) continue;
        const auto& [other, other_n] = known->second;
        const Point &start = mesh_.points[cell[a]],
                    along = dim_ == 2 ? Point{0, 0, 1} : mesh_.points[cell[b]] - start,
                    away = cross(along, n);
        const double inward = dot(away, mesh_.points[cell[local[k]]] - start),
                     angle = std::atan2(norm(cross(n, other_n)), dot(n, other_n));
        seams.push_back({{f, other}, start, along, inward * dot(away, other_n) < 0 ? angle : -angle});
      }
    }
    return seams;
  }

  void add_face(const BoundaryFace& face, Facet& facet) const {
    const std::vector<int>& local = side_points(dim_, face.side);
    const Point first = normal(face, barycentric_of_point(dim_, local[0]));
    facet.area += area(face);
    for (int v = 0; v < dim_; ++v) {
      const Point n = normal(face, barycentric_of_point(dim_, local[v]));
      facet.curved = facet.curved || norm(cross(n, first)) > least_kink * dot(n, first);
      facet.vertices.insert(mesh_.cell(face.cell)[local[v]]);
    }
  }

  void add_kink(const Seam& seam) {
    for (const int side : {0, 1}) {
      const auto [border, is_new] =
          facets_[facet_of_[seam.faces[side]]].borders.try_emplace(facet_of_[seam.faces[1 - side]], seam);
      if (!is_new) border->second.angle += seam.angle * norm(seam.along) / norm(border->second.along);
    }
  }

  double width(const Facet& facet, const Seam& seam) const {
    double farthest = 0;
    for (const int vertex : facet.vertices)
      farthest = std::max(farthest, norm(cross(mesh_.points[vertex] - seam.start, seam.along)));
    return farthest / norm(seam.along);
  }

  /// Chords of width w with kinks a miss a circle by an area of a w^2 / 12 each, and parabolas by a fifth of
  /// that. Each kink gives half to either side.
  double volume_beyond(const Facet& facet) const {
    double volume = 0;
    std::array<int, 2> kinks{};
    for (const auto& [other, seam] : facet.borders) {
      ++kinks[seam.angle > 0 ? 1 : 0];
      volume += seam.angle * norm(seam.along) *
                std::pow(std::min(width(facet, seam), width(facets_[other], seam)), 2);
    }
    return std::ranges::max(kinks) < 2 ? 0 : volume / (facet.curved ? 120 : 24);
  }

  const Mesh& mesh_;
  int dim_;
  std::vector<BoundaryFace> faces_;
  std::vector<int> facet_of_;
  std::vector<Facet> facets_;
};

}  // namespace

std::vector<double> volumes_beyond_facets(const Mesh& mesh) { return Facets(mesh).volumes(); }

}  // namespace csm::mesh
