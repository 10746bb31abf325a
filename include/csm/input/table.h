// A function that is given by the rows of a file.
#pragma once

#include "csm/input/box_tree.h"
#include "csm/input/interpolant.h"

namespace csm::input {

enum class Interpolation { linear, cubic };

/// In every message of Table::why_none(). Only an error's text passes between the ranks.
constexpr const char* beyond_table = " is out of range: ";

class Table {
 public:
  /// Throws InputError if the rows make no function. `periodic` repeats the first argument's range.
  Table(std::string name, TableData data, Interpolation interpolation, bool periodic);

  const std::string& name() const { return name_; }
  /// The headings of its one to three arguments.
  const std::vector<std::string>& arguments() const { return arguments_; }
  int arity() const { return static_cast<int>(arguments_.size()); }
  /// The same for the same numbers, however they are written and ordered. Checkpoints store it.
  const std::string& fingerprint() const { return fingerprint_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  /// The derivative of these `orders`. None where x is out of range.
  std::optional<double> operator()(Point x, const Orders& orders = {}) const;
  /// Whether a value is in the range of that argument, up to rounding.
  bool covers(int argument, double value) const;
  /// Says why there is no value at x, and what to do.
  std::string why_none(const Point& x) const;

 private:
  std::string shown(const Point& x) const;
  void sort_and_merge(std::vector<TableRow>& rows, double allowance) const;
  void require_through(const std::vector<TableRow>& rows, double allowance) const;
  void warn_of_jump(const std::vector<TableRow>& rows, double allowance);

  std::string name_, file_;
  std::vector<std::string> arguments_, warnings_;
  bool periodic_;
  std::string fingerprint_;
  Bounds bounds_;
  Interpolant interpolant_;
};

}  // namespace csm::input
