// The function through a table's rows, as a product of bases.
#pragma once

#include "csm/input/basis.h"
#include "csm/input/columns.h"

namespace csm::input {

class Interpolant {
 public:
  Interpolant() = default;
  /// Linear. Each argument whose every value has the same points of the others is an axis of its own; the
  /// rest are scattered. The arguments of the `rows` must be distinct and sorted.
  static Interpolant linear(const std::vector<TableRow>& rows, int arity);
  /// In one argument. If `closed`, the slope too is the same at both ends.
  static Interpolant cubic(const std::vector<TableRow>& rows, bool closed);

  /// The derivative of these `orders`. None where x is out of reach.
  std::optional<double> operator()(const Point& x, const Orders& orders) const;
  /// Whether rows that differ only by rounding, or only across the plane of the others, have become one.
  bool omits_rows() const { return omits_rows_; }

 private:
  struct Factor {
    std::unique_ptr<Basis> basis;
    int stride;  ///< from the coefficient of one of its functions to that of the next
  };

  std::vector<Factor> factors_;
  std::vector<double> coefficients_;
  bool omits_rows_ = false;
};

}  // namespace csm::input
