#include "csm/input/lookup.h"

#include <bit>

#include "csm/input/table.h"
#include "csm/support/random.h"

namespace csm::input {
namespace {

/// Enough for over half a million tetrahedra on a rank. Without a limit, the points of earlier meshes would
/// pile up.
constexpr std::size_t most_kept_bytes = 100'000'000;
constexpr std::size_t bytes_of_an_empty_batch = 80;

/// Among 100,000 batches, the odds that two share a hash are 3e-10. To keep and compare the arguments
/// themselves would cost 3% of a step. The terms of the sum are independent, so that its loop runs across
/// vector lanes.
std::uint64_t batch_hash(const Lookup::Arguments& arguments, int arity, int count) {
  std::uint64_t sum = 0, place = 0;
  for (int a = 0; a < arity; ++a)
    for (int i = 0; i < count; ++i)
      sum += scrambled(std::bit_cast<std::uint64_t>(arguments[a][i]) ^ (place += golden_gamma));
  return sum;
}

}  // namespace

Lookup::Lookup(const Formula::Node& node, bool recurs) : call_(node.table_call), recurs_(recurs) {
  for (std::size_t a = 0; a < node.arguments.size(); ++a)
    is_time_[a] = node.arguments[a].uses(Formula::t) && !node.arguments[a].uses_position();
}

void Lookup::interpolate(const Arguments& arguments, double* result, int count) const {
  for (int i = 0; i < count; ++i) {
    Point x{};
    bool in_time = true;
    for (int a = 0; a < table().arity(); ++a) {
      x[a] = arguments[a][i];
      in_time = in_time && (!is_time_[a] || table().covers(a, x[a]));
    }
    result[i] = in_time ? table()(x, call_.orders).value_or(NAN) : NAN;
  }
}

void Lookup::apply(const Arguments& arguments, double* result, int count) {
  if (!recurs_) return interpolate(arguments, result, count);
  if (kept_bytes_ > most_kept_bytes) {
    batches_.clear();
    kept_bytes_ = 0;
  }
  std::vector<double>& batch = batches_[batch_hash(arguments, table().arity(), count)];
  if (std::ssize(batch) != count) {
    batch.resize(count);
    kept_bytes_ += bytes_of_an_empty_batch + count * sizeof(double);
    interpolate(arguments, batch.data(), count);
  }
  std::ranges::copy(batch, result);
}

}  // namespace csm::input
