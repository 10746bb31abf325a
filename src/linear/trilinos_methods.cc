// The double-precision methods, with the matrices and the preconditioners of Trilinos.
#include <Amesos_Mumps.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <Ifpack.h>
#include <ml_MultiLevelPreconditioner.h>

#include "csm/linear/fgmres.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::linear {
namespace {

class TrilinosMethod : public Method {
 public:
  TrilinosMethod(System& system, ErrorNorm& norm)
      : system_(system),
        space_(system.pattern().space),
        ids_(owned_unknowns(space_)),
        map_(map_of(ids_.size())),
        fgmres_(system, norm) {}

  Progress iterate(const Residual& residual, Vector& solution, const Goal& goal, int most_iterations) final {
    load_matrix();
    const PhaseTimer timer("trilinos_iterations");
    Epetra_Vector rhs(map_), direction(map_), product(map_);
    const auto step = [&](const Residual& v, Vector& z, Vector& w) {
      copy_owned(space_, v.rows.data(), rhs.Values());
      precondition(rhs, v.potential, direction);
      matrix_.Apply(direction, product);
      paste_owned(space_, direction.Values(), z.data());
      paste_owned(space_, product.Values(), w.data());
    };
    return fgmres_.solve(step, residual, solution, goal, most_iterations);
  }

 protected:
  virtual void precondition(const Epetra_Vector& rhs, const Vector& potential, Epetra_Vector& solution) = 0;
  virtual bool pins_pressure() const { return false; }

  /// The first `count` owned unknowns.
  Epetra_Map map_of(std::size_t count) const { return {-1, static_cast<int>(count), ids_.data(), 0, comm_}; }
  void load_matrix() { load(matrix_, map_.NumGlobalElements()); }

  /// Copies the rows and columns below `limit`.
  void load(Epetra_CrsMatrix& target, int limit) {
    const SaddleMatrix<double>& source = system_.double_precision();
    const PhaseTimer timer("trilinos_copy");
    std::vector<int> columns;
    std::vector<double> values;
    int current = -1;
    const auto flush = [&] {
      const int count = static_cast<int>(columns.size());
      if (count > 0 && target.Filled())
        target.ReplaceGlobalValues(current, count, values.data(), columns.data());
      if (count > 0 && !target.Filled())
        target.InsertGlobalValues(current, count, values.data(), columns.data());
      columns.clear();
      values.clear();
    };
    for_each_entry(system_.pattern(), source, system_.scales(), pins_pressure(),
                   [&](int row, int column, double value) {
                     if (row >= limit || column >= limit) return;
                     if (row != current) flush();
                     current = row;
                     columns.push_back(column);
                     values.push_back(value);
                   });
    flush();
    if (!target.Filled()) target.FillComplete();
  }

  double entries() const { return entries_; }

  System& system_;
  const fem::Space& space_;
  Epetra_MpiComm comm_{MPI_COMM_WORLD};
  std::vector<int> ids_;
  Epetra_Map map_;
  double entries_ = parallel::sum(1.3 * space_.dim * space_.dim *
                                  system_.pattern().velocity.starts[space_.mesh.nodes.owned]);
  Epetra_CrsMatrix matrix_{Epetra_DataAccess::Copy, map_, 0};
  Fgmres<double> fgmres_;
};

/// The upper block-triangular preconditioner, with Ifpack's ILU or an ML cycle on the velocity.
class TrilinosBlock final : public TrilinosMethod {
 public:
  TrilinosBlock(System& system, ErrorNorm& norm, bool multigrid, int fill)
      : TrilinosMethod(system, norm),
        multigrid_(multigrid),
        fill_(fill),
        velocity_map_(map_of(std::size_t(space_.dim) * space_.mesh.nodes.owned)),
        pressure_(norm.pressure()) {}

  bool factor() override {
    inverse_.reset();
    load(velocity_, velocity_map_.NumGlobalElements());
    const PhaseTimer timer("trilinos_factor");
    Teuchos::ParameterList options;
    if (multigrid_) {
      ML_Epetra::SetDefaults("SA", options);
      options.set("ML output", 0);
      options.set("PDE equations", space_.dim);
      options.set("aggregation: type", "Uncoupled");
      options.set("smoother: type", "symmetric Gauss-Seidel");
      options.set("smoother: sweeps", 2);
      options.set("coarse: max size", 1000);
      inverse_ = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(velocity_, options);
      return true;
    }
    std::unique_ptr<Ifpack_Preconditioner> ilu(Ifpack().Create("ILU", &velocity_, /*overlap=*/1));
    options.set("fact: level-of-fill", fill_);
    options.set("schwarz: reordering type", parallel::size() > 1 ? "rcm" : "none");
    const bool failed = ilu->SetParameters(options) != 0 || ilu->Initialize() != 0 || ilu->Compute() != 0;
    inverse_ = std::move(ilu);
    return !parallel::any(failed);
  }

  Cost cost() const override { return {200 * entries(), (multigrid_ ? 60 : 10 + 4 * fill_) * entries()}; }

 private:
  void precondition(const Epetra_Vector& rhs, const Vector& potential, Epetra_Vector& solution) override {
    const int velocities = velocity_map_.NumMyElements();
    solution.PutScalar(0);
    pressure_.apply(rhs.Values() + velocities, potential, solution.Values() + velocities);
    Epetra_Vector rest(map_);
    matrix_.Apply(solution, rest);
    rest.Update(1, rhs, -1);
    Epetra_Vector velocity(Epetra_DataAccess::View, velocity_map_, solution.Values());
    inverse_->ApplyInverse(Epetra_Vector(Epetra_DataAccess::View, velocity_map_, rest.Values()), velocity);
  }

  bool multigrid_;
  int fill_;
  Epetra_Map velocity_map_;
  Epetra_CrsMatrix velocity_{Epetra_DataAccess::Copy, velocity_map_, 0};
  PressureSolver& pressure_;
  std::unique_ptr<Epetra_Operator> inverse_;
};

class TrilinosDirect final : public TrilinosMethod {
 public:
  using TrilinosMethod::TrilinosMethod;

  bool factor() override {
    load_matrix();
    const PhaseTimer timer("trilinos_factor");
    if (!solver_) {
      problem_.SetOperator(&matrix_);
      solver_ = std::make_unique<Amesos_Mumps>(problem_);
      Teuchos::ParameterList options;
      options.set("MaxProcs", -3);  // all ranks
      options.sublist("mumps").set("ICNTL(14)", 100);
      solver_->SetParameters(options);
      if (solver_->SymbolicFactorization() != 0) solver_.reset();
    }
    return solver_ && solver_->NumericFactorization() == 0;
  }

  Cost cost() const override { return {3000 * entries(), 80 * entries()}; }

 private:
  bool pins_pressure() const override { return system_.enclosed(); }

  void precondition(const Epetra_Vector& rhs, const Vector& /*potential*/, Epetra_Vector& solution) override {
    Epetra_Vector copy(rhs);
    // On one rank Amesos_Mumps ignores the vectors' map, and takes them to be in the order of the global ids.
    const int permuted = parallel::size() == 1 ? rhs.MyLength() : 0;
    for (int i = 0; i < permuted; ++i) copy[ids_[i]] = rhs[i];
    problem_.SetRHS(&copy);
    problem_.SetLHS(&solution);
    solver_->Solve();
    copy = solution;
    for (int i = 0; i < permuted; ++i) solution[i] = copy[ids_[i]];
  }

  Epetra_LinearProblem problem_;
  std::unique_ptr<Amesos_Mumps> solver_;
};

}  // namespace

std::unique_ptr<Method> trilinos_block_ilu(System& system, ErrorNorm& norm, int fill) {
  return std::make_unique<TrilinosBlock>(system, norm, false, fill);
}
std::unique_ptr<Method> trilinos_block_amg(System& system, ErrorNorm& norm) {
  return std::make_unique<TrilinosBlock>(system, norm, true, 0);
}
std::unique_ptr<Method> trilinos_direct(System& system, ErrorNorm& norm) {
  return std::make_unique<TrilinosDirect>(system, norm);
}

}  // namespace csm::linear
