#include "csm/flow/foreign_velocity.h"

#include "csm/flow/residual.h"
#include "csm/support/parallel.h"

namespace csm::flow {
namespace {

/// Integrates over the model's cells. One that holds several of the other mesh is taken in pieces of their
/// size, or its few points would mistake their detail for long waves.
class Sampling {
 public:
  Sampling(const Model& model, const fem::Interpolation& interpolation, const Vector& whole)
      : model_(model),
        mesh_(model.space.mesh),
        rule_(model.space.geometry.rule),
        from_(interpolation.from()),
        locator_(interpolation.locator()),
        whole_(whole) {}

  /// Returns c |grad u|^2 / 2 over the cell.
  double add_cell(int cell, Vector& load) {
    Piece piece{cell, mesh_.simplex(cell), {}, 1};
    for (int v = 0; v <= mesh_.dim; ++v)
      piece.corners[v] = mesh::to_reference(mesh::barycentric_of_point(mesh_.dim, v));
    return add_piece(piece, load);
  }

  /// |u|^2 / 2 over this rank's share of the other mesh's cells.
  double kinetic_energy() const {
    double sum = 0;
    for (int cell = parallel::rank(); cell < from_.n_cells(); cell += parallel::size()) {
      const mesh::Simplex simplex = from_.simplex(cell);
      for (int q = 0; q < rule_.size(); ++q) {
        const Point u = fem::value_at(from_, {cell, mesh::to_barycentric(rule_.points[q])}, whole_);
        sum += rule_.weights[q] * determinant(simplex.jacobian(rule_.points[q])) * dot(u, u) / 2;
      }
    }
    return sum;
  }

 private:
  struct Piece {
    int cell;
    mesh::Simplex simplex;
    std::array<Point, 4> corners;  ///< in the reference cell
    double share;                  ///< of that

    Point reference(const mesh::Barycentric& b) const {
      return b[0] * corners[0] + b[1] * corners[1] + b[2] * corners[2] + b[3] * corners[3];
    }
  };

  mesh::Location find(const Piece& piece, const Point& reference) {
    return last_ = locator_.nearest(piece.simplex.position(reference), last_.cell);
  }

  double add_piece(const Piece& piece, Vector& load) {
    constexpr double largest_ratio = 3;
    const Point middle = piece.reference(mesh::middle_of_cell(mesh_.dim));
    const mesh::Location there = find(piece, middle);
    if (piece.share * determinant(piece.simplex.jacobian(middle)) <=
        largest_ratio *
            std::abs(determinant(from_.simplex(there.cell).jacobian(mesh::to_reference(there.place)))))
      return add_points(piece, load);
    const auto [a, b] = std::ranges::max(
        std::span(mesh::edge_vertices).first(mesh::edges_per_cell(mesh_.dim)), {}, [&](const auto& ends) {
          return norm(piece.simplex.position(piece.corners[ends[0]]) -
                      piece.simplex.position(piece.corners[ends[1]]));
        });
    double sum = 0;
    for (const int moved : {a, b}) {
      Piece half = piece;
      half.corners[moved] = 0.5 * (piece.corners[a] + piece.corners[b]);
      half.share /= 2;
      sum += add_piece(half, load);
    }
    return sum;
  }

  double add_points(const Piece& piece, Vector& load) {
    const int dim = mesh_.dim;
    const auto [batch, lane] = model_.space.batch_of(piece.cell);
    const double c = model_.dispersion[batch][lane];
    double sum = 0;
    for (int q = 0; q < rule_.size(); ++q) {
      const Point reference = piece.reference(mesh::to_barycentric(rule_.points[q]));
      const mesh::Location there = find(piece, reference);
      const Matrix jacobian = piece.simplex.jacobian(reference), slopes = inverse_transpose(jacobian),
                   grad_u = gradient_at(there);
      const Point u = fem::value_at(from_, there, whole_);
      const double weight = piece.share * rule_.weights[q] * determinant(jacobian);
      const mesh::Barycentric here = mesh::to_barycentric(reference);
      for (int i = 0; i < mesh::points_per_cell(dim); ++i) {
        const Point product = mesh::shape_value(dim, i, here) * u +
                              c * (grad_u * (slopes * mesh::shape_gradient(dim, i, here)));
        for (int d = 0; d < dim; ++d) load[dim * mesh_.node(piece.cell, i) + d] += weight * product[d];
      }
      sum += weight * c * norm_squared(grad_u) / 2;
    }
    return sum;
  }

  Matrix gradient_at(const mesh::Location& where) const {
    const Matrix slopes =
        inverse_transpose(from_.simplex(where.cell).jacobian(mesh::to_reference(where.place)));
    Matrix sum{};
    for (int i = 0; i < mesh::points_per_cell(from_.dim); ++i)
      sum = sum + outer(fem::node_value(whole_, from_.dim, from_.node(where.cell, i)),
                        slopes * mesh::shape_gradient(from_.dim, i, where.place));
    return sum;
  }

  const Model& model_;
  const mesh::LocalMesh& mesh_;
  const fem::ShapeTable& rule_;
  const mesh::WholeMesh& from_;
  const mesh::Locator& locator_;
  const Vector& whole_;
  mesh::Location last_{0};
};

}  // namespace

ForeignVelocity::ForeignVelocity(const Model& model, const fem::Interpolation& interpolation,
                                 const Vector& whole)
    : at_nodes(interpolation.velocity(whole)), load(at_nodes.size(), 0) {
  const mesh::LocalMesh& mesh = model.space.mesh;
  Sampling sampling(model, interpolation, whole);
  energy = sampling.kinetic_energy();
  for (int cell = 0; cell < mesh.coupled_cells; ++cell) {
    const double dispersed = sampling.add_cell(cell, load);
    if (cell < mesh.cell_numbering.owned) energy += dispersed;
  }
  energy = parallel::sum(energy);
}

double energy_of(const Model& model, const Vector& velocity) {
  Vector load(model.space.velocity_size(), 0);
  add_inertia(model, 1, true, velocity, load);
  return model.space.velocity_dot(load, velocity) / 2;
}

}  // namespace csm::flow
