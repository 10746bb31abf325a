#include "csm/linear/ladder.h"

namespace csm::linear {
namespace {

using input::Preconditioner;

/// Beyond these unknowns, a global factorisation outgrows the rest of a step.
constexpr long most_factored_2d = 600'000, most_factored_3d = 40'000;
/// Beyond these, the patches' coarse level does so too unless the domain is slender, so they come last.
constexpr long most_patched_early = 1'000'000;

/// Iterations for a decade, at which a method has stalled. On several ranks a Stokes problem starts slowly,
/// until the Krylov space spans the ranks' borders.
constexpr double stalled = 40, stalled_on_stokes = 80, hopeless = 400;
/// Iterations of ILU(0) for a problem, at which the patches take half the time. That pays for their set-up
/// and their memory. It was chosen on the channel with thin wall cells.
constexpr double twice_the_patches = 50;

Rung native_ilu(int fill, Coupling coupling, double slowest) {
  return {text("block ilu(", fill, coupling == Coupling::blocks ? ")" : ") by component"),
          [=](System& system, ErrorNorm& norm) { return native_block_ilu(system, norm, fill, coupling); },
          slowest};
}

Rung trilinos_ilu(int fill, double slowest) {
  return {text("trilinos block ilu(", fill, ")"),
          [=](System& system, ErrorNorm& norm) { return trilinos_block_ilu(system, norm, fill); }, slowest};
}

Rung multigrid() { return {"block amg", trilinos_block_amg, stalled}; }

Rung patches() {
  return {.name = "patches",
          .make = native_patches,
          .slowest = stalled,
          .leaner = std::make_shared<Rung>(native_ilu(1, Coupling::blocks, hopeless))};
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

bool is_native(const input::SolverSettings& settings) { return settings.kernels == input::Kernels::native; }

bool has_patches(const mesh::LocalMesh& mesh, const input::SolverSettings& settings) {
  return settings.preconditioner == Preconditioner::patches ||
         (mesh.dim == 3 && is_native(settings) && settings.preconditioner != Preconditioner::block_amg &&
          settings.preconditioner != Preconditioner::direct);
}

bool has_direct(const mesh::LocalMesh& mesh, const input::SolverSettings& settings) {
  return settings.preconditioner == Preconditioner::direct ||
         mesh.unknowns() < (mesh.dim == 2 ? most_factored_2d : most_factored_3d);
}

/// The rungs of `auto` and `block ilu` that come before the patches and the direct solvers.
std::vector<Rung> block_rungs(const mesh::LocalMesh& mesh, const input::SolverSettings& settings,
                              Problems problems) {
  const bool automatic = settings.preconditioner == Preconditioner::automatic,
             stokes = problems == Problems::stokes;
  if (automatic && stokes && mesh.unknowns() > most_factored_2d) return {multigrid()};
  if (automatic && !stokes && has_patches(mesh, settings) && mesh.unknowns() < most_patched_early) {
    if (problems == Problems::steady_search) return {};
    Rung cheapest = block_factors(mesh.dim, true).front();
    cheapest.longest = twice_the_patches;
    return {cheapest};
  }
  std::vector<Rung> rungs = block_factors(mesh.dim, is_native(settings));
  if (stokes) rungs = {{rungs.back().name, rungs.back().make, stalled_on_stokes}};
  if (!has_patches(mesh, settings) && !has_direct(mesh, settings)) {
    // Multigrid helps against friction, but not against convection.
    if (!stokes) rungs.back().slowest = hopeless;
    rungs.push_back(multigrid());
  }
  return rungs;
}

}  // namespace

std::vector<Rung> make_ladder(const mesh::LocalMesh& mesh, const input::SolverSettings& settings,
                              Problems problems) {
  const Preconditioner choice = settings.preconditioner;
  std::vector<Rung> rungs;
  if (choice == Preconditioner::automatic || choice == Preconditioner::block_ilu)
    rungs = block_rungs(mesh, settings, problems);
  if (choice == Preconditioner::block_amg) rungs = {multigrid()};
  if (has_patches(mesh, settings)) rungs.push_back(patches());
  if (has_direct(mesh, settings) && is_native(settings)) rungs.push_back({"direct", native_direct, stalled});
  if (has_direct(mesh, settings)) rungs.push_back({"trilinos direct", trilinos_direct, stalled});
  rungs.back().slowest = hopeless;
  return rungs;
}

std::string stalled_cure(const mesh::LocalMesh& mesh, const input::Settings& settings) {
  const input::SolverSettings& solver = settings.solver;
  if (has_direct(mesh, solver))
    return "A direct solver fails only for want of memory, or on equations that are nearly singular, as "
           "under a "
           "Model/Grad-div that is far too large.";
  if (solver.preconditioner == Preconditioner::block_amg)
    return settings.cure("Solver/Preconditioner", "auto");
  if (!is_native(solver) && !has_patches(mesh, solver)) return settings.cure("Solver/Kernels", "native");
  return "With several times the memory, a direct solver may succeed. " +
         settings.cure("Solver/Preconditioner", "direct");
}

}  // namespace csm::linear
