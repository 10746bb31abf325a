// The assembled Jacobian of an Equation, as the linear solvers see it.
#pragma once

#include "csm/flow/model.h"
#include "csm/linear/saddle_matrix.h"

namespace csm::flow {

class Jacobian final : public linear::System {
 public:
  explicit Jacobian(const Model& model);

  /// Outdates the matrices. The equation's convecting field must last until they have been asked for.
  void linearise(const Equation& equation);

  /// Frees the double-precision matrix, until it is next asked for.
  void shrink() { double_ = {}; }

  const linear::Pattern& pattern() const override { return pattern_; }
  const linear::SaddleMatrix<float>& single_precision() override;
  const linear::SaddleMatrix<double>& double_precision() override;
  linear::Scales scales() const override;
  std::vector<double> pressure_laplacian() const override;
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

  template <int dim, class Number>
  void assemble(Store<Number>& store) const;
  template <int dim, class Number>
  void assemble_coupling(linear::SaddleMatrix<Number>& matrix) const;
  template <int dim, class Number, class CellBlocks>
  void add_blocks(const CellBlocks& cell_blocks, std::vector<Number>& blocks) const;
  template <class Number>
  void add_outflow(std::vector<Number>& blocks) const;
  template <class Number>
  void constrain(std::vector<Number>& blocks) const;
  const int* places(int cell) const;

  const Model& model_;
  const fem::Space& space_;
  linear::Pattern pattern_;
  Equation equation_;
  std::vector<int> places_;  ///< for each cell and pair of its nodes, their block
  std::vector<const fem::ConstrainedNode*> constraint_;
  std::vector<ConstrainedBlock> constrained_blocks_;
  Store<float> single_;
  Store<double> double_;
};

}  // namespace csm::flow
