#include "csm/input/lookup.h"

#include <bit>
#include <cstring>

#include "csm/input/table.h"

namespace csm::input {
namespace {

/// Enough for some 500,000 tetrahedra on a rank. Without a limit, the points of earlier meshes would pile up.
constexpr std::size_t most_kept_bytes = 200'000'000;
constexpr std::size_t bytes_of_an_empty_batch = 80;

/// The terms are independent, so that the loop runs across vector lanes.
std::uint64_t batch_hash(const double* numbers, int count) {
  constexpr std::uint64_t odd = 0x9e3779b97f4a7c15U;
  std::uint64_t sum = 0;
  for (int i = 0; i < count; ++i) {
    const std::uint64_t mixed = (std::bit_cast<std::uint64_t>(numbers[i]) + odd * (i + 1)) * odd;
    sum += mixed ^ (mixed >> 29U);
  }
  return sum;
}

}  // namespace

void Lookup::interpolate(const Arguments& arguments, double* result, int count) const {
  for (int i = 0; i < count; ++i) {
    Point x{};
    for (int a = 0; a < table().arity(); ++a) x[a] = arguments[a][i];
    result[i] = table()(x, call_.orders).value_or(NAN);
  }
}

void Lookup::apply(const Arguments& arguments, double* result, int count) {
  if (!recurs_) return interpolate(arguments, result, count);
  if (kept_bytes_ > most_kept_bytes) {
    batches_.clear();
    kept_bytes_ = 0;
  }
  const int arity = table().arity();
  std::uint64_t hash = 0;
  for (int a = 0; a < arity; ++a) hash = std::rotl(hash, 1) + batch_hash(arguments[a], count);
  std::vector<double>& batch = batches_[hash];
  bool is_known = std::ssize(batch) == (arity + 1) * count;
  for (int a = 0; a < arity && is_known; ++a)
    is_known = std::memcmp(arguments[a], batch.data() + (a + 1) * count, count * sizeof(double)) == 0;
  if (!is_known) {
    batch.resize(std::size_t(arity + 1) * count);
    kept_bytes_ += bytes_of_an_empty_batch + batch.size() * sizeof(double);
    interpolate(arguments, batch.data(), count);
    for (int a = 0; a < arity; ++a) std::copy_n(arguments[a], count, batch.data() + (a + 1) * count);
  }
  std::copy_n(batch.data(), count, result);
}

}  // namespace csm::input
