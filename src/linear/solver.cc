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
/// Of one rung, for different step sizes.
constexpr std::size_t most_sets = 3;
/// Beyond these, multigrid beats the factors on a Stokes problem.
constexpr long stokes_multigrid_from = 600'000;
/// See MethodChoice::add_method. Where the velocity has complete factors, a global one seldom gains.
constexpr double direct_hope = 25, direct_hope_after_lu = 40;

/// In problems: after the first, unused factors are too old to keep, and after the second so is their plan.
constexpr long idle_until_old = 8, idle_until_freed = 100;
/// A trial must not bear the whole cost of factors that would be reused.
constexpr double trial_share = 0.3;

/// With fresh factors, a method has failed if a whole cycle gains less, or if it needs more cycles. On
/// several ranks a Stokes problem starts slowly, until the Krylov space spans the ranks' borders.
struct Demand {
  double decades;
  int cycles;
};
constexpr Demand usual_demand{1, 10}, stokes_demand{0.5, 10}, last_demand{0.1, 100};

}  // namespace

Solver::Solver(System& system, const input::SolverSettings& settings) : system_(system), workspace_(system) {
  const mesh::LocalMesh& mesh = system.pattern().space.mesh;
  const bool native = settings.kernels == input::Kernels::native;
  const Preconditioner choice = settings.preconditioner;
  const bool automatic = choice == Preconditioner::automatic, direct = choice == Preconditioner::direct;
  const auto trilinos = [this](Preconditioner kind) {
    return [this, kind] { return trilinos_method(workspace_, kind, 0); };
  };
  if (automatic || choice == Preconditioner::block_ilu)
    native ? add_native_rungs(mesh.dim == 2) : add_trilinos_rungs(mesh.dim == 2);
  steady_rung_ = std::max(
      static_cast<int>(rungs_.size()) - (automatic && mesh.unknowns() > stokes_multigrid_from ? 0 : 1), 0);
  const bool factors = direct || mesh.unknowns() < (mesh.dim == 2 ? most_factored_2d : most_factored_3d);
  if (choice == Preconditioner::block_amg || !factors)
    add_rung("block amg", rungs_.empty(), 0, 1, trilinos(Preconditioner::block_amg));
  if (!factors) return;
  if (native)
    add_rung("direct", automatic || direct, mesh.dim == 2 ? direct_hope_after_lu : direct_hope, 1,
             [this] { return native_direct(workspace_); });
  add_rung("trilinos direct", (automatic || direct) && !native, direct_hope, 1,
           trilinos(Preconditioner::direct));
}

void Solver::add_native_rungs(bool flat) {
  const auto add_incomplete = [&](int fill, double hope, Coupling coupling) {
    add_rung(text("block ilu(", fill, coupling == Coupling::blocks ? ")" : ") by component"), true, hope,
             most_sets, [=, this] { return native_block_ilu(workspace_, fill, coupling); });
  };
  if (flat) {
    add_incomplete(1, 1.7, Coupling::blocks);
    add_incomplete(2, 2.2, Coupling::blocks);
    add_rung("block lu", true, 3, 1, [this] { return native_block_lu(workspace_); });
  } else {
    add_incomplete(0, 1.2, Coupling::components);
    add_incomplete(0, 6, Coupling::blocks);
    add_incomplete(1, 11, Coupling::blocks);
  }
}

void Solver::add_trilinos_rungs(bool flat) {
  for (const int fill : flat ? std::vector{1, 2, 4, 7} : std::vector{0, 1})
    add_rung(text("trilinos block ilu(", fill, ")"), true, 1.2 + (flat ? 0.5 : 5) * fill, 1,
             [=, this] { return trilinos_method(workspace_, Preconditioner::block_ilu, fill); });
}

void Solver::add_rung(const std::string& name, bool candidate, double hope, std::size_t sets,
                      std::function<std::unique_ptr<Method>()> make) {
  rungs_.push_back({name, std::move(make), FactorShelf(sets), std::vector<Factors>(sets)});
  choice_.add_method(candidate, hope);
}

Solver::Factors& Solver::factors() {
  Rung& rung = rungs_[visit_.rung];
  return rung.sets[rung.shelf.select(choice_.octave(), problems_)];
}

void Solver::begin() {
  const double sigma = system_.scales().sigma;
  visit_ = {.rung = choice_.begin(sigma, sigma == 0 ? steady_rung_ : visit_.rung)};
  visit_.trial = choice_.on_trial();
  ++problems_;
  const Factors* present = &factors();
  for (Rung& rung : rungs_)
    for (Factors& set : rung.sets) {
      if (!set.method || &set == present) continue;
      if (problems_ - set.last_used > idle_until_old) set.method->release();
      if (problems_ - set.last_used > idle_until_freed) set.method.reset();
    }
}

std::optional<double> Solver::prepare(Factors& factors) {
  const double sigma = system_.scales().sigma;
  const bool returning = !factors.method || problems_ - factors.last_used > idle_until_old;
  factors.last_used = problems_;
  if (!returning && !factors.age.due(sigma)) return 0;
  for (const Factors& other : rungs_[visit_.rung].sets)
    if (!factors.method && other.method) factors.method = other.method->sibling();
  if (!factors.method) factors.method = rungs_[visit_.rung].make();
  visit_.fresh = true;
  if (!factors.method->factor()) return std::nullopt;
  factors.age.renewed(sigma, factors.method->cost());
  return (returning ? trial_share : 1) * factors.method->cost().factor;
}

bool Solver::too_slow(double decades, bool exhausted) {
  const Demand demand = on_last_rung()                ? last_demand
                        : system_.scales().sigma == 0 ? stokes_demand
                                                      : usual_demand;
  return decades == 0 ||
         (exhausted && (decades < demand.decades || ++visit_.exhausted_cycles > demand.cycles));
}

bool Solver::correct(const Vector& residual, Vector& correction, double reduction) {
  for (;;) {
    Factors& set = factors();
    const std::optional<double> preparation = prepare(set);
    if (!preparation) {
      if (escalate()) continue;
      return false;
    }
    const int limit = visit_.fresh ? cycle_length : std::min(cycle_length, set.age.patience());
    const Progress progress = set.method->iterate(residual, correction, reduction, limit);
    const double decades = progress.decades();
    const bool exhausted = progress.iterations >= limit && !(progress.reduction <= reduction);
    const Cost cost = set.method->cost();
    iterations_ += progress.iterations;
    ++usage_[rungs_[visit_.rung].name];
    choice_.account(visit_.rung, cost, *preparation + progress.iterations * cost.iteration, decades);
    set.age.account(progress.iterations, decades, exhausted, visit_.fresh);
    if (visit_.fresh && too_slow(decades, exhausted) && !escalate()) return false;
    if (decades > 0) return true;
  }
}

bool Solver::escalate() {
  factors().age.expire();
  if (!visit_.fresh) return true;
  choice_.penalise(visit_.rung);
  if (const int known = choice_.best(); visit_.trial && known >= 0 && known < visit_.rung) {
    visit_ = {.rung = known};
    return true;
  }
  if (on_last_rung()) return false;
  visit_ = {.rung = visit_.rung + 1};
  return true;
}

}  // namespace csm::linear
