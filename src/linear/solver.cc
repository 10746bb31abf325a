#include "csm/linear/solver.h"

#include <algorithm>
#include <cmath>

#include "csm/support/parallel.h"

namespace csm::linear {
namespace {

using input::Preconditioner;

constexpr int cycle_length = 40;
/// Beyond these unknowns, a global factorisation outgrows the rest of a step.
constexpr long most_factored_2d = 600'000, most_factored_3d = 40'000;
/// Beyond these, multigrid beats the incomplete factors on a Stokes problem.
constexpr long stokes_multigrid_from = 600'000;
constexpr double direct_hope = 25;  // see MethodChoice::add_method

/// In problems: after the first, unused factors are too old to use, and after the second they are freed.
constexpr long idle_until_old = 8, idle_until_freed = 300;
/// A trial must not bear the whole cost of factors that would be reused.
constexpr double trial_share = 0.3;

/// With fresh factors, a method has failed if a whole cycle gains less, or if it needs more cycles.
struct Demand {
  double decades;
  int cycles;
};
constexpr Demand usual_demand{1, 10}, last_demand{0.1, 100};

}  // namespace

Solver::Solver(System& system, const input::SolverSettings& settings) : system_(system), workspace_(system) {
  const mesh::LocalMesh& mesh = system.pattern().space.mesh;
  const bool flat = mesh.dim == 2;
  const bool native = settings.kernels == input::Kernels::native;
  const Preconditioner choice = settings.preconditioner;
  const bool automatic = choice == Preconditioner::automatic;
  const auto trilinos = [this](Preconditioner kind, int fill) {
    return [this, kind, fill] { return trilinos_method(workspace_, kind, fill); };
  };
  if (automatic || choice == Preconditioner::block_ilu) {
    const auto hope = [flat](int fill) { return 1.2 + (flat ? 0.5 : 5) * fill; };
    const std::vector<int> fills = flat ? std::vector{1, 2, 4, 7} : std::vector{0, 1};
    for (const int fill : fills)
      if (native)
        add_rung(text("block ilu(", fill, ")"), true, hope(fill),
                 [this, fill] { return native_block_ilu(workspace_, fill); });
      else
        add_rung(text("trilinos block ilu(", fill, ")"), true, hope(fill),
                 trilinos(Preconditioner::block_ilu, fill));
  }
  steady_rung_ = std::max(
      static_cast<int>(rungs_.size()) - (automatic && mesh.unknowns() > stokes_multigrid_from ? 0 : 1), 0);
  const bool factors =
      mesh.unknowns() < (flat ? most_factored_2d : most_factored_3d) || choice == Preconditioner::direct;
  if (choice == Preconditioner::block_amg || !factors)
    add_rung("block amg", rungs_.empty(), 0, trilinos(Preconditioner::block_amg, 0));
  if (!factors) return;
  const bool wanted = automatic || choice == Preconditioner::direct;
  if (native) add_rung("direct", wanted, direct_hope, [this] { return native_direct(workspace_); });
  add_rung("trilinos direct", wanted && !native, direct_hope, trilinos(Preconditioner::direct, 0));
}

void Solver::add_rung(const std::string& name, bool candidate, double hope,
                      std::function<std::unique_ptr<Method>()> make) {
  rungs_.push_back({name, std::move(make)});
  choice_.add_method(candidate, hope);
}

void Solver::begin() {
  const double sigma = system_.scales().sigma;
  visit_ = {.rung = choice_.begin(sigma, sigma == 0 ? steady_rung_ : visit_.rung)};
  ++problems_;
  for (Rung& rung : rungs_)
    if (problems_ - rung.last_used > idle_until_freed && &rung != &rungs_[visit_.rung]) rung.method.reset();
}

std::optional<double> Solver::prepare(Rung& rung) {
  const double sigma = system_.scales().sigma;
  const bool returning = !rung.method || problems_ - rung.last_used > idle_until_old;
  rung.last_used = problems_;
  if (!returning && !rung.age.due(sigma)) return 0;
  if (!rung.method) rung.method = rung.make();
  visit_.fresh = true;
  if (!rung.method->factor()) return std::nullopt;
  rung.age.renewed(sigma, rung.method->cost());
  return (returning ? trial_share : 1) * rung.method->cost().factor;
}

bool Solver::too_slow(double decades, bool exhausted) {
  const Demand demand = on_last_rung() ? last_demand : usual_demand;
  return decades == 0 ||
         (exhausted && (decades < demand.decades || ++visit_.exhausted_cycles > demand.cycles));
}

bool Solver::correct(const Vector& residual, Vector& correction, double reduction) {
  for (;;) {
    Rung& rung = rungs_[visit_.rung];
    const std::optional<double> preparation = prepare(rung);
    if (!preparation) {
      if (escalate()) continue;
      return false;
    }
    const int limit = visit_.fresh ? cycle_length : std::min(cycle_length, rung.age.patience());
    const Progress progress = rung.method->iterate(residual, correction, reduction, limit);
    const double decades = progress.decades();
    const bool exhausted = progress.iterations >= limit && !(progress.reduction <= reduction);
    const Cost cost = rung.method->cost();
    iterations_ += progress.iterations;
    ++usage_[rung.name];
    choice_.account(visit_.rung, cost, *preparation + progress.iterations * cost.iteration, decades);
    rung.age.account(progress.iterations, decades, exhausted, visit_.fresh);
    if (visit_.fresh && too_slow(decades, exhausted) && !escalate()) return false;
    if (decades > 0) return true;
  }
}

bool Solver::escalate() {
  rungs_[visit_.rung].age.expire();
  if (!visit_.fresh) return true;
  choice_.penalise(visit_.rung);
  if (on_last_rung()) return false;
  visit_ = {.rung = visit_.rung + 1};
  return true;
}

}  // namespace csm::linear
