// Users' formulas, in x, y, z, t, pi and named constants.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "csm/support/point.h"

namespace csm::input {

/// Keyed by the name in lower case.
using Constants = std::map<std::string, double>;

/// A formula for each component of a scalar or vector field. Copies share the compiled formulas.
class Expression {
 public:
  Expression() = default;
  /// `source` has `components` formulas separated by ';'. `where` starts every error message.
  Expression(const std::string& source, int components, const Constants& constants, const std::string& where);

  /// Throws InputError where the value is not finite.
  Point operator()(const Point& x, double time) const;

  bool empty() const { return compiled_ == nullptr; }
  bool depends_on_time() const;
  bool depends_on_position() const;

 private:
  struct Compiled;
  std::shared_ptr<Compiled> compiled_;
};

/// The value of a formula without variables.
double evaluate_constant(const std::string& source, const Constants& constants, const std::string& where);

/// Whether a constant may bear this lower-case name.
bool is_free_name(const std::string& name);

}  // namespace csm::input
