// The assembled Jacobian of an Equation, as the linear solvers see it.
#pragma once

#include "csm/flow/model.h"
#include "csm/linear/saddle_matrix.h"

namespace csm::flow {

class Jacobian final : public linear::System {
 public:
  explicit Jacobian(const Model& model);

  /// Outdates the matrices. It keeps a copy of the equation's convecting field.
  void linearise(const Equation& equation);
  /// Frees the double-precision matrix, until it is next asked for.
  void shrink() { double_ = {}; }

  const linear::Pattern& pattern() const override { return pattern_; }
  const linear::SaddleMatrix<float>& single_precision() override;
  const linear::SaddleMatrix<double>& double_precision() override;
  linear::Scales scales() const override;
  const linear::PressureOperators& pressure_operators() override;
  bool enclosed() const override { return model_.boundary.enclosed(); }

 private:
  template <class Number>
  struct Store {
    linear::SaddleMatrix<Number> matrix;
    std::vector<Number> grad_div;  ///< blocks that never change
    std::vector<Number> scalar;    ///< one number a block
    bool current = false;
  };
  /// A velocity block in a constrained row or column; null where that side is free.
  struct ConstrainedBlock {
    int entry;
    const fem::ConstrainedNode *row, *column;
  };

  template <class Number>
  void allocate(Store<Number>& store);
  template <int dim, class Number>
  void assemble(Store<Number>& store);
  template <int dim, class Number>
  void constrain(linear::Blocks<Number, dim> blocks) const;

  const Model& model_;
  linear::Pattern pattern_;
  Equation equation_;
  Vector convecting_;
  std::vector<ConstrainedBlock> constrained_blocks_;
  linear::PressureOperators pressure_;
  Store<float> single_;
  Store<double> double_;
};

}  // namespace csm::flow
