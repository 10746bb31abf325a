#include "csm/linear/pressure_solver.h"

#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <ml_MultiLevelPreconditioner.h>

#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::linear {
namespace {

/// One cycle falls short of the inverse, most of all in 3D. This saves 5% of the iterations on the channel
/// and on the Taylor-Green vortex.
constexpr double cycle_weight_3d = 1.35;
/// Times 1 / extent^2, it lies well below the least non-zero eigenvalue of the Laplacian.
constexpr double definite_shift = 0.1;
/// The multigrid is made anew when a cell's mobility has changed by this factor.
constexpr double stale_mobility = 1.5;

/// The mass matrix with each row divided by its sum.
std::vector<float> normalised_mass(const Pattern& pattern, const std::vector<double>& mass) {
  std::vector<float> result;
  for (int row = 0; row < pattern.pressure.size(); ++row)
    for (int e = pattern.pressure.starts[row]; e < pattern.pressure.starts[row + 1]; ++e)
      result.push_back(static_cast<float>(mass[e] / pattern.space.pressure_mass[row]));
  return result;
}

}  // namespace

struct PressureSolver::Data {
  explicit Data(System& system)
      : system(system),
        space(system.pattern().space),
        graph(system.pattern().pressure),
        mass(normalised_mass(system.pattern(), system.pressure_operators().mass)),
        lumped(space.mesh.pressures.size()),
        map(-1, space.mesh.pressures.owned, space.mesh.pressures.ids.data(), 0, comm) {}

  double row_product(const std::vector<float>& matrix, int row, const std::vector<double>& x) const {
    double sum = 0;
    for (int e = graph.starts[row]; e < graph.starts[row + 1]; ++e) sum += matrix[e] * x[graph.entries[e]];
    return sum;
  }

  void make_multigrid(std::vector<double> values);

  System& system;
  const fem::Space& space;
  const mesh::Graph& graph;
  std::vector<float> mass;
  std::vector<double> lumped;
  /// Those that the multigrid was made with. The second is the mean around each owned pressure.
  Vector cell_mobility = Vector(space.mesh.coupled_cells, 1),
         mobility = Vector(space.mesh.pressures.owned, 1);
  Epetra_MpiComm comm{MPI_COMM_WORLD};
  Epetra_Map map;
  std::unique_ptr<Epetra_CrsMatrix> laplacian;
  Epetra_Vector rhs{map}, solution{map};
  std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> multigrid;
};

/// From the cells' part of the Laplacian. The shift must not outweigh what passes the tightest plug.
void PressureSolver::Data::make_multigrid(std::vector<double> values) {
  const PhaseTimer timer("solver_setup");
  multigrid.reset();
  laplacian = std::make_unique<Epetra_CrsMatrix>(Copy, map, 0);
  const std::vector<int>& ids = space.mesh.pressures.ids;
  const double least_mobility = parallel::min(cell_mobility.empty() ? 1 : std::ranges::min(cell_mobility));
  std::vector<int> columns;
  for (int row = 0; row < graph.size(); ++row) {
    double& diagonal = values[entry_index(graph, row, row)];
    diagonal += mobility[row] * system.pressure_operators().robin[row];
    diagonal += least_mobility * definite_shift * space.pressure_mass[row] / (space.extent * space.extent);
    columns.clear();
    for (const int column : graph[row]) columns.push_back(ids[column]);
    laplacian->InsertGlobalValues(ids[row], static_cast<int>(columns.size()), &values[graph.starts[row]],
                                  columns.data());
  }
  laplacian->FillComplete();
  Teuchos::ParameterList options;
  ML_Epetra::SetDefaults("SA", options);
  options.set("ML output", 0);
  options.set("smoother: type", "Chebyshev");  // the same on any number of ranks, unlike Gauss-Seidel
  options.set("smoother: sweeps", 2);
  options.set("smoother: Chebyshev alpha", 6.0);
  options.set("aggregation: type", "Uncoupled");
  // Aggregates then follow the strong couplings of stretched cells, which halves the iterations in a channel.
  options.set("aggregation: threshold", 0.02);
  options.set("coarse: max size", space.dim == 2 ? 2000 : 500);
  multigrid = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(*laplacian, options);
}

PressureSolver::PressureSolver(System& system) : data_(std::make_unique<Data>(system)) {
  data_->make_multigrid(system.pressure_operators().laplacian);
}

void PressureSolver::follow_drag() {
  Data& d = *data_;
  const mesh::LocalMesh& mesh = d.space.mesh;
  const Vector& rates = d.system.drag_rates();
  if (!d.system.has_drag()) return;
  const Scales scales = d.system.scales();
  Vector mobility(mesh.coupled_cells, 1);
  bool stale = false;
  for (std::size_t cell = 0; cell < mobility.size(); ++cell) {
    if (rates[cell] > scales.least_drag)
      mobility[cell] = scales.inertia / (scales.inertia + rates[cell] - scales.least_drag);
    const auto [low, high] = std::minmax(mobility[cell], d.cell_mobility[cell]);
    stale = stale || high > stale_mobility * low;
  }
  if (!parallel::any(stale)) return;
  const PressureOperators& operators = d.system.pressure_operators();
  std::vector<double> values(operators.laplacian.size(), 0);
  std::ranges::fill(d.mobility, 0);
  for (int cell = 0; cell < mesh.coupled_cells; ++cell)
    for (int i = 0; i <= mesh.dim; ++i) {
      const int row = mesh.pressure(cell, i);
      if (row >= mesh.pressures.owned) continue;
      for (int j = 0; j <= mesh.dim; ++j)
        values[entry_index(d.graph, row, mesh.pressure(cell, j))] +=
            mobility[cell] * operators.cell_laplacians[cell][i][j];
      const auto [batch, lane] = d.space.batch_of(cell);
      d.mobility[row] +=
          mobility[cell] * d.space.batch_volume[batch][lane] / (mesh.dim + 1) / d.space.pressure_mass[row];
    }
  d.cell_mobility = std::move(mobility);
  d.make_multigrid(std::move(values));
}

PressureSolver::~PressureSolver() = default;

template <class Number>
void PressureSolver::find_potential(const Number* rows, Vector& potential) {
  const PhaseTimer timer("pressure_solve");
  Data& d = *data_;
  const int size = d.rhs.MyLength();
  std::copy_n(rows, size, d.rhs.Values());
  d.multigrid->ApplyInverse(d.rhs, d.solution);
  const double weight = d.space.dim == 2 ? 1 : cycle_weight_3d;
  potential.resize(d.space.mesh.pressures.size());
  for (int i = 0; i < size; ++i) potential[i] = weight * d.solution[i];
  d.space.pressure_halo.update(potential.data());
}

template <class Number>
void PressureSolver::apply(const Number* rows, const Vector& potential, Number* pressure) {
  const PhaseTimer timer("pressure_solve");
  Data& d = *data_;
  const int size = d.rhs.MyLength();
  const Scales scales = d.system.scales();
  const Vector& diffusion = d.system.diffusion_over_mass();
  const std::vector<float>& convection = d.system.pressure_convection();
  for (int i = 0; i < size; ++i)
    d.lumped[i] = diffusion[i] * rows[i] +
                  (convection.empty() ? 0 : d.mobility[i] * d.row_product(convection, i, potential));
  d.space.pressure_halo.update(d.lumped.data());
  // The normalised mass matrix has its eigenvalues in [least, 1], where a - b x is the best line for 1 / x.
  const double least = 1.0 / (d.space.dim + 2);
  const double b = 8 / (1 + 6 * least + least * least), a = b * (1 + least);
  const double scale = -1 / scales.continuity;
  for (int i = 0; i < size; ++i)
    pressure[i] = static_cast<Number>(
        scale * (scales.inertia * potential[i] + a * d.lumped[i] - b * d.row_product(d.mass, i, d.lumped)));
}

template void PressureSolver::find_potential(const float*, Vector&);
template void PressureSolver::find_potential(const double*, Vector&);
template void PressureSolver::apply(const float*, const Vector&, float*);
template void PressureSolver::apply(const double*, const Vector&, double*);

}  // namespace csm::linear
