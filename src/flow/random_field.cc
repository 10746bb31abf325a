#include <optional>

#include "csm/flow/fourier.h"
#include "csm/support/bytes.h"
#include "csm/support/error.h"
#include "csm/support/parallel.h"
#include "csm/support/random.h"
#include "fourier_grid.h"

namespace csm::flow {
namespace {

using namespace fourier;

/// By cubics along each axis.
double interpolate(const Grid& grid, int dim, const Modes& values, const Point& x) {
  Index first{}, last{};
  std::array<std::array<double, 4>, 3> weights{{{1}, {1}, {1}}};
  for (int d = 0; d < dim; ++d) {
    const double whole = std::floor(grid.coordinate(x, d)), s = grid.coordinate(x, d) - whole;
    first[d] = static_cast<int>(whole) - 1;
    last[d] = first[d] + 3;
    weights[d] = {-s * (s - 1) * (s - 2) / 6, (s * s - 1) * (s - 2) / 2, -s * (s + 1) * (s - 2) / 2,
                  s * (s * s - 1) / 6};
  }
  double sum = 0;
  for_each_index(first, last, [&](const Index& at) {
    sum += weights[0][at[0] - first[0]] * weights[1][at[1] - first[1]] * weights[2][at[2] - first[2]] *
           values[grid.place(at)].real();
  });
  return sum;
}

/// Collective: the root's values on the grid, at each rank's own nodes. The root serves one rank at a time.
std::vector<double> at_nodes(const fem::Space& space, const Grid& grid, const Modes& values) {
  if (!parallel::is_root()) {
    parallel::send(pack(space.node_positions), 0);
    return unpack<std::vector<double>>(parallel::receive(0));
  }
  const auto at = [&](const std::vector<Point>& points) {
    std::vector<double> result(points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      result[i] = interpolate(grid, space.dim, values, points[i]);
    return result;
  };
  for (int rank = 1; rank < parallel::size(); ++rank)
    parallel::send(pack(at(unpack<std::vector<Point>>(parallel::receive(rank)))), rank);
  return at(space.node_positions);
}

/// A random complex vector of unit length across `wave`.
std::array<std::complex<double>, 3> polarisation(int dim, const Index& at, const Point& wave, int seed) {
  const auto angle = [&](int which) { return two_pi * uniform_hash(seed, at[0], at[1], at[2], which); };
  Point first = at[0] == 0 && at[1] == 0 ? Point{1, 0, 0} : cross(wave, {0, 0, 1});
  first = (1 / norm(first)) * first;
  const Point second = (1 / norm(wave)) * cross(wave, first);
  const double mixing = dim == 2 ? 0 : angle(0);
  std::array<std::complex<double>, 3> result;
  for (int c = 0; c < 3; ++c)
    result[c] = std::polar(1.0, angle(1)) * std::cos(mixing) * first[c] +
                std::polar(1.0, angle(2)) * std::sin(mixing) * second[c];
  return result;
}

/// A field with a fixed energy in each shell. Of each pair of opposite modes one is kept, and the field is
/// the real part of the series.
class RandomField {
 public:
  RandomField(const fem::Space& space, const std::function<double(double)>& spectrum, int seed)
      : dim_(space.dim), grid_(space, mesh::product_fineness) {
    const double width = shell_width(space);
    const long cut_off = std::lround(std::numbers::pi / grid_.spacing / width);
    energies_.resize(cut_off);
    for (long shell = 1; shell < cut_off; ++shell) {
      const double k = static_cast<double>(shell) * width;
      energies_[shell] = spectrum(k) * width;
      if (energies_[shell] < 0) throw InputError(text("Initial condition/Spectrum is negative at k = ", k));
    }
    for (std::size_t p = 0; p < grid_.size(); ++p) {
      const Index at = grid_.mode(p);
      const Point wave = grid_.wave(at);
      if (const long shell = std::lround(norm(wave) / width);
          shell < cut_off && at > Index{} && energies_[shell] > 0)
        modes_.push_back({at, wave, shell, polarisation(dim_, at, wave, seed)});
    }
    rescale();
  }

  Modes component(const Grid& grid, int c) const {
    Modes values(grid.size());
    for (const Mode& mode : modes_) values[grid.place(mode.at)] = mode.amplitude[c];
    grid.transform(values, FFTW_BACKWARD);
    return values;
  }

  /// Follows Euler's equations by three Runge-Kutta stages, and restores the spectrum after each step.
  void develop(double time) {
    double energy = 0, highest = 0;
    for (const double share : energies_) energy += share;
    for (const Mode& mode : modes_) highest = std::max(highest, norm(mode.wave));
    const double steps = std::ceil(2 * time * std::sqrt(2 * energy) * highest);
    if (steps > most_steps)
      throw InputError(
          text("Initial condition/Development time is far longer than this field needs; make it less than ",
               time * most_steps / steps));
    for (int step = 0; step < steps; ++step) {
      const std::vector<Mode> start = modes_;
      for (const int stage : {3, 2, 1}) convect(start, time / steps / stage);
      rescale();
    }
  }

 private:
  static constexpr int most_steps = 2000;
  struct Mode {
    Index at;
    Point wave;
    long shell;
    std::array<std::complex<double>, 3> amplitude;
  };

  void rescale() {
    std::vector<double> held(energies_.size(), 0);
    for (const Mode& mode : modes_)
      for (const std::complex<double>& value : mode.amplitude) held[mode.shell] += std::norm(value) / 4;
    for (Mode& mode : modes_)
      for (std::complex<double>& value : mode.amplitude)
        value *= std::sqrt(energies_[mode.shell] / held[mode.shell]);
  }

  /// Becomes `start` less step div(u u), without the part along each wave.
  void convect(const std::vector<Mode>& start, double step) {
    std::array<Modes, 3> u;
    for (int c = 0; c < dim_; ++c) u[c] = component(grid_, c);
    modes_ = start;
    const std::complex<double> factor(0, 2 * step / static_cast<double>(grid_.size()));
    Modes flux(grid_.size());
    for (int c = 0; c < dim_; ++c)
      for (int d = 0; d <= c; ++d) {
        for (std::size_t p = 0; p < flux.size(); ++p) flux[p] = u[c][p].real() * u[d][p].real();
        grid_.transform(flux, FFTW_FORWARD);
        for (Mode& mode : modes_) {
          const std::complex<double> change = factor * flux[grid_.place(mode.at)];
          mode.amplitude[c] -= mode.wave[d] * change;
          if (d != c) mode.amplitude[d] -= mode.wave[c] * change;
        }
      }
    for (Mode& mode : modes_) {
      std::complex<double> along;
      for (int c = 0; c < dim_; ++c) along += mode.wave[c] * mode.amplitude[c] / dot(mode.wave, mode.wave);
      for (int c = 0; c < dim_; ++c) mode.amplitude[c] -= mode.wave[c] * along;
    }
  }

  int dim_;
  Grid grid_;                     ///< just fine enough for products
  std::vector<double> energies_;  ///< of each shell, in a unit volume
  std::vector<Mode> modes_;
};

}  // namespace

fem::Vector random_velocity(const fem::Space& space, const std::function<double(double)>& spectrum, int seed,
                            double development_time) {
  const Grid grid(space);
  std::optional<RandomField> field;
  parallel::on_root([&] { field.emplace(space, spectrum, seed).develop(development_time); });
  fem::Vector velocity(space.velocity_size());
  for (int c = 0; c < space.dim; ++c) {
    Modes values;
    parallel::together([&] {
      if (field) values = field->component(grid, c);
    });
    const std::vector<double> component = at_nodes(space, grid, values);
    for (std::size_t node = 0; node < component.size(); ++node)
      velocity[space.dim * node + c] = component[node];
  }
  return velocity;
}

}  // namespace csm::flow
