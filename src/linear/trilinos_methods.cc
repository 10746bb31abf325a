// The double-precision methods, made of Trilinos alone.
#include <Amesos_Mumps.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <Ifpack.h>
#include <ml_MultiLevelPreconditioner.h>

#include <BelosBlockGmresSolMgr.hpp>
#include <BelosEpetraAdapter.hpp>

#include "csm/linear/method.h"
#include "csm/linear/workspace.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::linear {
namespace {

using Teuchos::rcpFromRef;

/// Belos calls a preconditioner's Apply(), which precondition() implements.
class TrilinosMethod : public Method, public Epetra_Operator {
 public:
  explicit TrilinosMethod(System& system)
      : system_(system),
        space_(system.pattern().space),
        ids_(owned_unknowns(space_)),
        map_(map_of(ids_.size())) {}

  Progress iterate(const Vector& rhs, Vector& solution, double reduction, int most_iterations) final {
    load_matrix();
    const PhaseTimer timer("trilinos_iterations");
    Epetra_Vector b(map_), x(map_), residual(map_);
    copy_owned(space_, rhs.data(), b.Values());
    double length = 0;
    b.Norm2(&length);
    b.Scale(1 / length);
    Belos::LinearProblem<double, Epetra_MultiVector, Epetra_Operator> problem(rcpFromRef(matrix_),
                                                                              rcpFromRef(x), rcpFromRef(b));
    problem.setRightPrec(rcpFromRef(*this));
    problem.setProblem();
    Teuchos::ParameterList options;
    options.set("Flexible Gmres", true);
    options.set("Num Blocks", static_cast<int>(std::min<long>(most_iterations, space_.mesh.unknowns() - 1)));
    options.set("Maximum Iterations", most_iterations);
    options.set("Maximum Restarts", 0);
    options.set("Convergence Tolerance", std::max(reduction, 1e-10));
    Belos::BlockGmresSolMgr<double, Epetra_MultiVector, Epetra_Operator> gmres(rcpFromRef(problem),
                                                                               rcpFromRef(options));
    std::ostringstream chatter;
    options.set("Output Stream", Teuchos::RCP<std::ostream>(rcpFromRef(chatter)));
    gmres.setParameters(rcpFromRef(options));
    try {
      gmres.solve();
    } catch (const Belos::BelosError&) {
      return {gmres.getNumIters(), NAN};  // a breakdown, which every rank sees in the same reduced numbers
    }
    Progress progress{gmres.getNumIters(), 1};
    matrix_.Apply(x, residual);
    residual.Update(1, b, -1);
    residual.Norm2(&progress.reduction);
    x.Scale(length);
    paste_owned(space_, x.Values(), solution.data());
    return progress;
  }

  int Apply(const Epetra_MultiVector& rhs, Epetra_MultiVector& solution) const final {
    precondition(rhs, solution);
    return 0;
  }
  int ApplyInverse(const Epetra_MultiVector& /*rhs*/, Epetra_MultiVector& /*solution*/) const final {
    return -1;
  }
  int SetUseTranspose(bool transpose) final { return transpose ? -1 : 0; }
  double NormInf() const final { return 0; }
  const char* Label() const final { return "preconditioner"; }
  bool UseTranspose() const final { return false; }
  bool HasNormInf() const final { return false; }
  const Epetra_Comm& Comm() const final { return comm_; }
  const Epetra_Map& OperatorDomainMap() const final { return map_; }
  const Epetra_Map& OperatorRangeMap() const final { return map_; }

 protected:
  virtual void precondition(const Epetra_MultiVector& rhs, Epetra_MultiVector& solution) const = 0;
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
};

/// The upper block-triangular preconditioner, with Ifpack's ILU or an ML cycle on the velocity.
class TrilinosBlock final : public TrilinosMethod {
 public:
  TrilinosBlock(Workspace& workspace, bool multigrid, int fill)
      : TrilinosMethod(workspace.system),
        multigrid_(multigrid),
        fill_(fill),
        velocity_map_(map_of(std::size_t(space_.dim) * space_.mesh.nodes.owned)),
        pressure_(workspace.pressure()) {}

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
  void precondition(const Epetra_MultiVector& rhs, Epetra_MultiVector& solution) const override {
    const int velocities = velocity_map_.NumMyElements();
    solution.PutScalar(0);
    pressure_.apply(system_.scales(), rhs[0] + velocities, solution[0] + velocities);
    Epetra_Vector rest(map_);
    matrix_.Apply(solution, rest);
    rest.Update(1, rhs, -1);
    Epetra_Vector velocity(Epetra_DataAccess::View, velocity_map_, solution[0]);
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

  void precondition(const Epetra_MultiVector& rhs, Epetra_MultiVector& solution) const override {
    Epetra_MultiVector copy(rhs);
    // On one rank Amesos_Mumps ignores the vectors' map, and takes them to be in the order of the global ids.
    const int permuted = parallel::size() == 1 ? rhs.MyLength() : 0;
    for (int i = 0; i < permuted; ++i) copy[0][ids_[i]] = rhs[0][i];
    problem_.SetRHS(&copy);
    problem_.SetLHS(&solution);
    solver_->Solve();
    copy = solution;
    for (int i = 0; i < permuted; ++i) solution[0][i] = copy[0][ids_[i]];
  }

  mutable Epetra_LinearProblem problem_;
  std::unique_ptr<Amesos_Mumps> solver_;
};

}  // namespace

std::unique_ptr<Method> trilinos_method(Workspace& workspace, input::Preconditioner preconditioner,
                                        int fill) {
  if (preconditioner == input::Preconditioner::direct)
    return std::make_unique<TrilinosDirect>(workspace.system);
  return std::make_unique<TrilinosBlock>(workspace, preconditioner == input::Preconditioner::block_amg, fill);
}

}  // namespace csm::linear
