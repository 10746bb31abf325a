#include "csm/flow/cell_operator.h"

#include "csm/flow/point_terms.h"
#include "csm/support/transpose.h"

namespace csm::flow {
namespace {

using Singles = float __attribute__((vector_size(sizeof(Lanes))));

/// Converts `count` vectors from each of the batches that share one vector of the given precision.
void join(const std::array<const Lanes*, 1>& parts, std::size_t count, Lanes* to) {
  std::copy_n(parts[0], count, to);
}
template <int... lane>
Singles narrow(const Lanes& low, const Lanes& high, std::integer_sequence<int, lane...> /*lanes*/) {
  using Half = float __attribute__((vector_size(sizeof(Singles) / 2)));
  return __builtin_shufflevector(__builtin_convertvector(low, Half), __builtin_convertvector(high, Half),
                                 lane...);
}
void join(const std::array<const Lanes*, 2>& parts, std::size_t count, Singles* to) {
  for (std::size_t i = 0; i < count; ++i)
    to[i] = narrow(parts[0][i], parts[1][i], std::make_integer_sequence<int, 2 * n_lanes>());
}

/// Asks for one of several pieces of a record. The hardware's own prefetching falls behind between bursts.
template <class Record>
void prefetch(const Record& record, std::size_t piece, std::size_t pieces) {
  constexpr std::size_t line = 64;
  for (std::size_t at = piece * line; at < sizeof(Record); at += pieces * line)
    __builtin_prefetch(reinterpret_cast<const char*>(&record) + at);
}

/// What Newton's method needs beyond the Coefficients.
template <int dim, class L>
struct Derivatives {
  using Points = fem::CellPoints<dim, L>;

  typename Points::Nodal half_e;
  /// Twice the derivative of the eddy viscosity by grad e, since it multiplies the strain of half_e.
  typename Points::template AtPoints<typename Points::Gradient> eddy;
};

template <int dim, class L>
class Cells final : public CellOperator<Scalar<L>> {
  using Number = Scalar<L>;
  using Points = fem::CellPoints<dim, L>;
  using Nodal = typename Points::Nodal;
  using Values = typename Points::template AtPoints<typename Points::Vector>;
  using Gradients = typename Points::template AtPoints<typename Points::Gradient>;
  static constexpr int n_nodes = Points::n_nodes;
  /// A group is the batches that fill one vector.
  static constexpr int width = sizeof(L) / sizeof(Number), n_parts = width / n_lanes;

 public:
  explicit Cells(const Model& model) : model_(model), space_(model.space), terms_(model, {}) {
    groups_.resize(groups_for(static_cast<int>(space_.geometry.batches.size())));
    for (int g = 0; g < std::ssize(groups_); ++g) describe(g);
  }

  void linearise(const Equation& equation, const std::vector<Lanes>& drag) override {
    terms_ = {model_, equation};
    adjoint_ = equation.adjoint;
    coefficients_.resize(groups_.size());
    derivatives_.resize(equation.implicit ? groups_.size() : 0);
    for (int g = 0; g < std::ssize(groups_); ++g) {
      std::array<Coefficients<dim, Lanes>, n_parts> given;
      std::array<Derivatives<dim, Lanes>, n_parts> slopes;
      for (int part = 0; part < n_parts; ++part)
        given[part] = equation.implicit ? differentiate(equation, batch(g, part), slopes[part])
                                        : coefficients<dim>(model_, equation, batch(g, part));
      join_all(given, coefficients_[g]);
      if (equation.implicit) join_all(slopes, derivatives_[g]);
    }
    drags_.resize(drag.empty() ? 0 : groups_.size());
    for (int g = 0; g < std::ssize(drags_); ++g) {
      constexpr std::size_t count = sizeof(Gradients) / sizeof(L);
      std::array<const Lanes*, n_parts> parts;
      for (int part = 0; part < n_parts; ++part) parts[part] = &drag[count * batch(g, part)];
      join(parts, count, drags_[g][0][0].data());
    }
  }

  void add_product(const Number* z, double size, Number* result) const override {
    const auto scale = static_cast<Number>(std::sqrt(size)), inverse = 1 / scale;
    for (int g = 0, count = groups_for(space_.coupled_batches); g < count; ++g) {
      const auto& starts = groups_[g].starts;
      Nodal w;
      for (int i = 0; i < n_nodes; ++i) {
        w[i] = gather_runs<dim, L>(z, starts[i].data());
        for (L& component : w[i]) component *= scale;
      }
      Nodal image = apply<true>(g, points(g), w);
      for (int i = 0; i < n_nodes; ++i) {
        if (g + 1 < count) {
          prefetch(coefficients_[g + 1], i, n_nodes);
          prefetch(groups_[g + 1], i, n_nodes);
          if (i < Points::metric_size) __builtin_prefetch(&metrics_[groups_[g + 1].metric + i]);
        }
        for (L& component : image[i]) component *= inverse;
        scatter_runs(image[i], starts[i].data(), result);
      }
    }
  }

  void add_matrix(const mesh::Graph& pattern, linear::Coupling coupling, Number* values) const override {
    for (int g = 0; g < std::ssize(groups_); ++g)
      for (int j = 0; j < n_nodes; ++j)
        coupling == linear::Coupling::blocks ? add_column<dim>(g, j, pattern, values)
                                             : add_column<1>(g, j, pattern, values);
  }

 private:
  struct Group {
    std::array<std::array<int, width>, n_nodes> starts;  ///< of each node's velocity
    std::size_t metric;                                  ///< where its entries of metrics_ start
    bool curved;
  };

  static int groups_for(int batches) { return (batches + n_parts - 1) / n_parts; }
  /// A spare part repeats the last batch, with no volume.
  int batch(int g, int part) const {
    return std::min(g * n_parts + part, static_cast<int>(space_.geometry.batches.size()) - 1);
  }
  Points points(int g) const { return {&metrics_[groups_[g].metric], groups_[g].curved}; }

  void describe(int g) {
    const fem::Geometry& geometry = space_.geometry;
    Group& group = groups_[g] = {{}, metrics_.size(), false};
    for (int part = 0; part < n_parts; ++part) {
      const fem::Batch& cells = geometry.batches[batch(g, part)];
      group.curved = group.curved || cells.curved;
      for (int i = 0; i < n_nodes; ++i)
        for (int lane = 0; lane < n_lanes; ++lane)
          group.starts[i][part * n_lanes + lane] = dim * space_.mesh.node(cells.cell(lane), i);
    }
    for (int q = 0; q < (group.curved ? Points::n_points : 1); ++q) {
      std::array<std::array<Lanes, Points::metric_size>, n_parts> parts;
      for (int part = 0; part < n_parts; ++part) {
        const fem::Batch& cells = geometry.batches[batch(g, part)];
        std::copy_n(&geometry.metrics[cells.metric + (cells.curved ? q * Points::metric_size : 0)],
                    Points::metric_size, parts[part].begin());
        if (batch(g, part) != g * n_parts + part) parts[part].back() = Lanes{};
      }
      std::array<L, Points::metric_size> metric;
      join_all(parts, metric);
      metrics_.insert(metrics_.end(), metric.begin(), metric.end());
    }
  }

  /// For any record that is made of vectors alone.
  template <class Part, class Whole>
  static void join_all(const std::array<Part, n_parts>& parts, Whole& whole) {
    static_assert(sizeof(Part) == sizeof(Whole));
    std::array<const Lanes*, n_parts> from;
    for (int part = 0; part < n_parts; ++part) from[part] = reinterpret_cast<const Lanes*>(&parts[part]);
    join(from, sizeof(Part) / sizeof(Lanes), reinterpret_cast<L*>(&whole));
  }

  Coefficients<dim, Lanes> differentiate(const Equation& equation, int b,
                                         Derivatives<dim, Lanes>& slopes) const {
    const fem::CellBatch<dim> cells(space_, b);
    const auto e = cells.gather(*equation.convecting);
    const auto eddy = model_.eddy_viscosity(b, cells.points().gradients(e), slopes.eddy.data());
    for (int c = 0; c < dim; ++c) {
      for (int i = 0; i < n_nodes; ++i) slopes.half_e[i][c] = 0.5 * e[i][c];
      for (auto& slope : slopes.eddy)
        for (Lanes& entry : slope[c]) entry *= 2;
    }
    auto carrier = cells.points().values(e);
    // Convection by a given field is skew, so its transpose is convection the other way.
    for (int k = 0; k < dim * Points::n_points && equation.adjoint; ++k) carrier[k / dim][k % dim] *= -1;
    return coefficients<dim>(model_, equation, b, carrier.data(), eddy.data());
  }

  /// The cell matrices of a group times w.
  template <bool mixing>
  Nodal apply(int g, const Points& points, const Nodal& w) const {
    const auto values = points.values(w);
    const auto gradients = points.gradients(w);
    Values sources;
    Gradients fluxes;
    terms_.template evaluate<mixing>(coefficients_[g], values, gradients, sources, fluxes);
    if (mixing && adjoint_)
      add_transposed_newton(g, points, values, gradients, sources, fluxes);
    else if (mixing && !derivatives_.empty())
      add_newton(g, points, values, gradients, sources, fluxes);
    if (!drags_.empty()) add_drag(g, mixing, values, sources);
    return points.integrate(sources, fluxes);
  }

  [[gnu::noinline]] void add_drag(int g, bool mixing, const Values& w, Values& sources) const {
    for (int q = 0; q < Points::n_points; ++q)
      for (int c = 0; c < dim; ++c)
        for (int d = 0; d < dim; ++d)
          if (mixing || c == d)
            sources[q][c] += (adjoint_ ? drags_[g][q][d][c] : drags_[g][q][c][d]) * w[q][d];
  }

  /// The derivative by e: w convects e, and changes the eddy viscosity.
  [[gnu::flatten]] void add_newton(int g, const Points& points, const Values& w, const Gradients& grad_w,
                                   Values& sources, Gradients& fluxes) const {
    const Gradients half_grad_e = points.gradients(derivatives_[g].half_e);
    for (int q = 0; q < Points::n_points; ++q) {
      terms_.convect(w[q], coefficients_[g].half_e[q], half_grad_e[q], sources[q], fluxes[q]);
      L change{};
      for (int c = 0; c < dim; ++c)
        for (int d = 0; d < dim; ++d) change += derivatives_[g].eddy[q][c][d] * grad_w[q][c][d];
      const auto strain = model_.strain(half_grad_e[q]);
      for (int c = 0; c < dim; ++c)
        for (int d = 0; d < dim; ++d) fluxes[q][c][d] += change * strain[c][d];
    }
  }

  /// The same with w and the test function exchanged.
  [[gnu::noinline]] void add_transposed_newton(int g, const Points& points, const Values& w,
                                               const Gradients& grad_w, Values& sources,
                                               Gradients& fluxes) const {
    const Gradients half_grad_e = points.gradients(derivatives_[g].half_e);
    for (int q = 0; q < Points::n_points; ++q) {
      terms_.be_convected(coefficients_[g].half_e[q], half_grad_e[q], w[q], grad_w[q], sources[q]);
      const auto strain = model_.strain(half_grad_e[q]);
      L power{};
      for (int c = 0; c < dim; ++c)
        for (int d = 0; d < dim; ++d) power += strain[c][d] * grad_w[q][c][d];
      for (int c = 0; c < dim; ++c)
        for (int d = 0; d < dim; ++d) fluxes[q][c][d] += power * derivatives_[g].eddy[q][c][d];
    }
  }

  /// The entries that couple to local node j: whole blocks, or with one column only their diagonals.
  template <int columns>
  void add_column(int g, int j, const mesh::Graph& pattern, Number* values) const {
    std::array<Nodal, columns> images;
    for (int d = 0; d < columns; ++d) {
      Nodal shape{};
      for (int c = 0; c < dim; ++c) shape[j][c] += Number(columns == 1 || c == d);
      images[d] = apply<(columns > 1)>(g, points(g), shape);
    }
    const auto& starts = groups_[g].starts;
    constexpr int block = dim * columns, run = block == 4 ? 4 : dim;
    for (int i = 0; i < n_nodes; ++i) {
      std::array<std::size_t, width> places;
      for (int lane = 0; lane < width; ++lane)
        places[lane] =
            std::size_t{block} * linear::entry_index(pattern, starts[i][lane] / dim, starts[j][lane] / dim);
      for (int first = 0; first < block; first += run) {
        std::array<L, run> entries;
        for (int k = 0; k < run; ++k) entries[k] = images[(first + k) % columns][i][(first + k) / columns];
        scatter_runs(entries, places.data(), values + first);
      }
    }
  }

  const Model& model_;
  const fem::Space& space_;
  PointTerms<dim, L> terms_;
  std::vector<Group> groups_;
  std::vector<L> metrics_;
  std::vector<Coefficients<dim, L>> coefficients_;
  std::vector<Derivatives<dim, L>> derivatives_;  ///< empty but in Newton's method
  std::vector<Gradients> drags_;                  ///< the drag's derivative at the points, if there is one
  bool adjoint_ = false;
};

}  // namespace

template <class Number>
std::unique_ptr<CellOperator<Number>> CellOperator<Number>::make(const Model& model) {
  using L = std::conditional_t<std::is_same_v<Number, float>, Singles, Lanes>;
  if (model.space.dim == 2) return std::make_unique<Cells<2, L>>(model);
  return std::make_unique<Cells<3, L>>(model);
}

template class CellOperator<float>;
template class CellOperator<double>;

}  // namespace csm::flow
