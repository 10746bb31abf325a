#include "csm/flow/extrapolation.h"

#include <numeric>

#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::flow {
namespace {

constexpr std::size_t chunk = 1024;  // stays in the first-level cache

}  // namespace

void Predictor::add(double time, const Vector& state) {
  const PhaseTimer timer("first_guess");
  const std::size_t most_terms = getenv("X_TERMS") ? atoi(getenv("X_TERMS")) : 10;
  // A sharp cut in the step can move t_beta backwards.
  if (!times_.empty() && time <= times_.front()) times_.clear();
  times_.insert(times_.begin(), time);
  times_.resize(std::min(times_.size(), most_terms));
  differences_.resize(times_.size());
  for (Vector& difference : differences_) difference.resize(state.size());
  sizes_.assign(times_.size(), 0);
  const std::size_t owned = std::size_t(space_.dim) * space_.mesh.nodes.owned;
  std::array<double, chunk> carried{};
  for (std::size_t first = 0; first < state.size(); first += chunk) {
    const std::size_t count = std::min(chunk, state.size() - first);
    const std::size_t counted = first < owned ? std::min(count, owned - first) : 0;
    std::copy_n(&state[first], count, carried.begin());
    for (std::size_t j = 0; j < times_.size(); ++j) {
      double* stored = &differences_[j][first];
      const double scale = j + 1 < times_.size() ? 1 / (time - times_[j + 1]) : 0;
      for (std::size_t i = 0; i < count; ++i) {
        const double value = carried[i];
        carried[i] = scale * (value - stored[i]);
        stored[i] = value;
      }
      sizes_[j] += std::transform_reduce(stored, stored + counted, stored, 0.0);
    }
  }
  parallel::sum_in_place(sizes_);
}

bool Predictor::predict(double time, Vector& guess) const {
  if (times_.size() < 3) return false;
  const PhaseTimer timer("first_guess");
  std::vector<double> weights{1};
  std::size_t terms = 1;
  double least = HUGE_VAL;
  for (std::size_t j = 1; j < times_.size(); ++j) {
    weights.push_back(weights.back() * (time - times_[j - 1]));
    const double size = weights[j] * weights[j] * sizes_[j];
    if (!(size < least)) continue;
    least = size;
    terms = j + 1 < times_.size() ? j : j + 1;
  }
  if (getenv("X_LOG") && parallel::is_root()) printf("  terms %zu\n", terms);
  for (std::size_t first = 0; first < guess.size(); first += chunk) {
    const std::size_t count = std::min(chunk, guess.size() - first);
    std::copy_n(&differences_[0][first], count, &guess[first]);
    for (std::size_t j = 1; j < terms; ++j) {
      const double weight = weights[j];
      const double* difference = differences_[j].data();
      for (std::size_t i = first; i < first + count; ++i) guess[i] += weight * difference[i];
    }
  }
  return true;
}

void PressureHistory::add(double time, const double* pressure, double reach) {
  // Two levels close together would magnify their errors, so the older one is kept instead.
  if (count_ < 2 || std::abs(time - newer_time_) > std::min(0.25 * reach, std::abs(time - older_time_))) {
    older_.swap(newer_);
    older_time_ = newer_time_;
  }
  std::copy_n(pressure, newer_.size(), newer_.begin());
  newer_time_ = time;
  count_ = std::min(count_ + 1, 2);
}

void PressureHistory::extrapolate(double time, Vector& pressure) const {
  const double weight = count_ < 2 || newer_time_ == older_time_ ? 0 : (time - newer_time_) / (newer_time_ - older_time_);
  pressure.resize(newer_.size());
  for (std::size_t i = 0; i < pressure.size(); ++i) pressure[i] = newer_[i] + weight * (newer_[i] - older_[i]);
}

void PressureHistory::serialize(Archive& archive) {
  archive.number("pressure_levels", count_);
  archive.number("pressure_older_time", older_time_);
  archive.number("pressure_newer_time", newer_time_);
  archive.pressure("pressure_older", older_);
  archive.pressure("pressure_newer", newer_);
}

}  // namespace csm::flow
