#include "csm/linear/ladder.h"

namespace csm::linear {
namespace {

using input::Preconditioner;

/// Beyond these unknowns, a global factorisation outgrows the rest of a step.
constexpr long most_factored_2d = 600'000, most_factored_3d = 40'000;

/// Iterations for a decade, at which a method has stalled. On several ranks a Stokes problem starts slowly,
/// until the Krylov space spans the ranks' borders.
constexpr double stalled = 40, stalled_on_stokes = 80, hopeless = 400;

Rung native_ilu(int fill, Coupling coupling, double slowest) {
  return {text("block ilu(", fill, coupling == Coupling::blocks ? ")" : ") by component"),
          [=](System& system, ErrorNorm& norm) { return native_block_ilu(system, norm, fill, coupling); },
          slowest};
}

Rung trilinos_ilu(int fill, double slowest) {
  return {text("trilinos block ilu(", fill, ")"),
          [=](System& system, ErrorNorm& norm) { return trilinos_block_ilu(system, norm, fill); }, slowest};
}

/// In 2D an iteration with complete factors costs 1.6 of one with ILU(2), and they need 2 to 3 for a decade.
/// The limits were chosen on the offset cylinders, the airfoil, the channel and a sphere.
std::vector<Rung> block_factors(int dim, bool native) {
  if (native && dim == 2) return {native_ilu(2, Coupling::blocks, 5), {"block lu", native_block_lu, stalled}};
  if (native)
    return {native_ilu(0, Coupling::components, 20), native_ilu(0, Coupling::blocks, 20),
            native_ilu(1, Coupling::blocks, stalled)};
  if (dim == 2) return {trilinos_ilu(1, 6), trilinos_ilu(4, 12), trilinos_ilu(7, stalled)};
  return {trilinos_ilu(0, 20), trilinos_ilu(1, stalled)};
}

}  // namespace

std::vector<Rung> make_ladder(const mesh::LocalMesh& mesh, const input::SolverSettings& settings,
                              bool stokes) {
  const bool native = settings.kernels == input::Kernels::native;
  const Preconditioner choice = settings.preconditioner;
  std::vector<Rung> rungs;
  if (choice == Preconditioner::block_ilu ||
      (choice == Preconditioner::automatic && !(stokes && mesh.unknowns() > most_factored_2d)))
    rungs = block_factors(mesh.dim, native);
  if (stokes && !rungs.empty()) {
    rungs.erase(rungs.begin(), rungs.end() - 1);
    rungs[0].slowest = stalled_on_stokes;
  }
  const bool factors = choice == Preconditioner::direct ||
                       mesh.unknowns() < (mesh.dim == 2 ? most_factored_2d : most_factored_3d);
  // Multigrid helps against friction, but not against convection.
  if (!factors && !stokes && !rungs.empty()) rungs.back().slowest = hopeless;
  if (choice == Preconditioner::block_amg || !factors)
    rungs.push_back({"block amg", trilinos_block_amg, stalled});
  if (factors && native) rungs.push_back({"direct", native_direct, stalled});
  if (factors) rungs.push_back({"trilinos direct", trilinos_direct, stalled});
  rungs.back().slowest = hopeless;
  return rungs;
}

}  // namespace csm::linear
