// Typed, checked access to assignments. Asking for a parameter declares it.
#pragma once

#include <cmath>
#include <functional>
#include <set>
#include <string>
#include <vector>

#include "csm/input/parameter_file.h"
#include "csm/input/settings.h"

namespace csm::input {

struct Range {
  double low = -HUGE_VAL;
  double high = HUGE_VAL;
  bool excludes_low = false;
};
constexpr Range positive{0, HUGE_VAL, true};
constexpr Range non_negative{0, HUGE_VAL, false};

/// The text of one parameter, with conversions that throw InputError.
class Value {
 public:
  Value(Entry& entry, const Constants& constants, std::filesystem::path folder)
      : entry_(entry), constants_(constants), folder_(std::move(folder)) {}

  const std::string& text() const { return entry_.value; }
  std::string where() const { return entry_.origin + ": " + entry_.path(); }
  [[noreturn]] void refuse(const std::string& cause) const;

  double number(const Range& range = {});
  int integer(int low, int high);
  bool flag();
  std::vector<double> numbers(const Range& range);
  std::vector<Point> points(int dim);
  std::filesystem::path path();
  /// Empty if the value is.
  Expression expression(int components);
  /// The position of the value among `names`, if it is there.
  std::optional<int> match(const std::vector<std::string>& names);
  int index(const std::vector<std::string>& names);
  /// `names` are in the order of the enumerators.
  template <class Enum>
  Enum choice(const std::vector<std::string>& names) {
    return static_cast<Enum>(index(names));
  }

 private:
  double checked(const std::string& formula, const Range& range) const;

  Entry& entry_;
  const Constants& constants_;
  std::filesystem::path folder_;
};

class Parameters {
 public:
  /// A later assignment overrides an earlier one. `source` is named as the origin of defaults.
  Parameters(std::vector<Assignment> assignments, std::string source);

  void add_defaults(const std::vector<std::string>& defaults);
  void enter(const std::string& section) { section_ = section; }
  /// The result is valid until the next call.
  Value get(const std::string& key, const std::string& fallback, const std::string& description);

  /// Evaluates subsection Constants, for use in every later value.
  void read_constants();
  /// The first assignment of each distinct subsection whose section_id() starts with `prefix`.
  std::vector<Assignment> sections(const std::string& prefix) const;
  /// Throws for the first subsection or key that nothing has asked for.
  void refuse_unknown() const;

  const std::vector<Entry>& entries() const { return entries_; }

 private:
  std::vector<Assignment> assignments_;
  std::string source_;
  std::string section_;
  Constants constants_;
  std::vector<Entry> entries_;
};

}  // namespace csm::input
