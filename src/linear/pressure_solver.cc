#include "csm/linear/pressure_solver.h"

#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <ml_MultiLevelPreconditioner.h>

#include "csm/support/resources.h"

namespace csm::linear {

struct PressureSolver::Data {
  explicit Data(const fem::Space& space)
      : space(space), map(-1, space.mesh.pressures.owned, space.mesh.pressures.ids.data(), 0, comm) {}

  const fem::Space& space;
  Epetra_MpiComm comm{MPI_COMM_WORLD};
  Epetra_Map map;
  Epetra_CrsMatrix laplacian{Copy, map, 0};
  Epetra_Vector rhs{map}, solution{map};
  std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> multigrid;
};

PressureSolver::PressureSolver(const System& system) : data_(std::make_unique<Data>(system.pattern().space)) {
  const mesh::Graph& graph = system.pattern().pressure;
  const std::vector<int>& ids = data_->space.mesh.pressures.ids;
  const std::vector<double> values = system.pressure_laplacian();
  std::vector<int> columns;
  for (int row = 0; row < graph.size(); ++row) {
    columns.clear();
    for (const int column : graph[row]) columns.push_back(ids[column]);
    data_->laplacian.InsertGlobalValues(ids[row], static_cast<int>(columns.size()), &values[graph.starts[row]], columns.data());
  }
  data_->laplacian.FillComplete();
  Teuchos::ParameterList options;
  ML_Epetra::SetDefaults("SA", options);
  options.set("ML output", 0);
  options.set("smoother: type", getenv("X_SM") ? getenv("X_SM") : "symmetric Gauss-Seidel");
  options.set("smoother: sweeps", getenv("X_SW") ? atoi(getenv("X_SW")) : 1);
  options.set("aggregation: type", "Uncoupled");
  options.set("coarse: max size", getenv("X_CO") ? atoi(getenv("X_CO")) : 2000);
  data_->multigrid = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(data_->laplacian, options);
}

PressureSolver::~PressureSolver() = default;

template <class Number>
void PressureSolver::apply(const Scales& scales, const Number* rhs, Number* solution) {
  const PhaseTimer timer("pressure_solve");
  Data& d = *data_;
  const int size = d.rhs.MyLength();
  std::copy_n(rhs, size, d.rhs.Values());
  d.multigrid->ApplyInverse(d.rhs, d.solution);
  const double* smooth = d.solution.Values();
  for (int i = 0; i < size; ++i)
    solution[i] = static_cast<Number>(-(scales.sigma * smooth[i] + scales.diffusion * rhs[i] / d.space.pressure_mass[i]) / scales.continuity);
}

template void PressureSolver::apply(const Scales&, const float*, float*);
template void PressureSolver::apply(const Scales&, const double*, double*);

}  // namespace csm::linear
