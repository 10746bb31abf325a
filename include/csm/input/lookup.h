// A table within a compiled formula.
#pragma once

#include <cstdint>
#include <unordered_map>

#include "csm/input/formula.h"

namespace csm::input {

/// Reads a table at many points at once. The result is NaN where they are out of range.
class Lookup {
 public:
  using Arguments = std::array<const double*, 3>;

  /// `recurs` says that the same batches of points will come again, as those of a mesh do in every step.
  /// Their results are then kept, since a search in a large table costs as much as the rest of a step.
  Lookup(const Formula::Node& node, bool recurs);

  void apply(const Arguments& arguments, double* result, int count);
  const Table& table() const { return *call_.table; }

 private:
  void interpolate(const Arguments& arguments, double* result, int count) const;

  Formula::TableCall call_;
  bool recurs_;
  /// The allowance at the rim of a plane is for space. A run must not outlast its data by as much.
  std::array<bool, 3> is_time_{};
  /// By a hash of its arguments, each batch's results.
  std::unordered_map<std::uint64_t, std::vector<double>> batches_;
  std::size_t kept_bytes_ = 0;
};

}  // namespace csm::input
