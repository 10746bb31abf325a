// The cells' part of the Jacobian's velocity block, applied without a matrix.
#pragma once

#include <memory>

#include "csm/flow/model.h"
#include "csm/linear/saddle_matrix.h"

namespace csm::flow {

/// It keeps the equation's coefficients at the points.
/// Constraints are not applied. Every array needs load_padding.
template <class Number>
class CellOperator {
 public:
  static std::unique_ptr<CellOperator> make(const Model& model);
  virtual ~CellOperator() = default;

  /// `drag` is DragSlopes::at_points, or empty.
  virtual void linearise(const Equation& equation, const std::vector<Lanes>& drag) = 0;
  /// result += A z. Only the owned entries come out complete. `size` is about that of A's entries; the work
  /// in between is scaled by it, so that single precision has the range for any units.
  virtual void add_product(const Number* z, double size, Number* result) const = 0;
  /// Adds the matrix, which is found by applying the operator to each shape function.
  virtual void add_matrix(const mesh::Graph& pattern, linear::Coupling coupling, Number* values) const = 0;
};

}  // namespace csm::flow
