#include "csm/linear/solver.h"

#include <algorithm>
#include <cmath>

#include "csm/support/parallel.h"

namespace csm::linear {
namespace {

using input::Preconditioner;

constexpr int cycle_length = 40;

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
  steady_rung_ =
      std::max(static_cast<int>(rungs_.size()) - (automatic && mesh.unknowns() > 600'000 ? 0 : 1), 0);
  const bool factors = can_factor(mesh) || choice == Preconditioner::direct;
  if (choice == Preconditioner::block_amg || !factors)
    add_rung("block amg", rungs_.empty(), 0, trilinos(Preconditioner::block_amg, 0));
  if (!factors) return;
  const bool wanted = automatic || choice == Preconditioner::direct;
  if (native) add_rung("direct", wanted, 25, [this] { return native_direct(workspace_); });
  add_rung("trilinos direct", wanted && !native, 25, trilinos(Preconditioner::direct, 0));
}

void Solver::add_rung(const std::string& name, bool candidate, double hope,
                      std::function<std::unique_ptr<Method>()> make) {
  rungs_.push_back({name, std::move(make), candidate, hope});
}

int Solver::choose() const {
  const std::vector<Record>& records = records_.at(octave_);
  const int count = static_cast<int>(rungs_.size());
  int best = -1;
  for (int r = 0; r < count; ++r)
    if (records[r].decades > 0 && (best < 0 || records[r].rate() < records[best].rate())) best = r;
  if (best < 0) return system_.scales().sigma == 0 ? steady_rung_ : current_;
  // Try a neighbour that might do better, unless it has been tried too recently for that to pay.
  for (const int r : {best - 1, best + 1})
    if (r >= 0 && r < count && (rungs_[r].candidate || r < best) && total_work_ >= records[r].expiry &&
        rungs_[r].hope * unit_ < records[best].rate())
      return r;
  return best;
}

void Solver::begin() {
  const double sigma = system_.scales().sigma;
  octave_ = sigma > 0 ? static_cast<int>(std::lround(std::log2(sigma))) : -1000;
  records_[octave_].resize(rungs_.size());
  current_ = choose();
  cycles_ = 0;
  fresh_ = false;
  Record& record = records_[octave_][current_];
  // Forget quickly what was learnt long ago, and slowly what is being confirmed.
  const double memory = total_work_ >= record.expiry ? 0 : 0.9;
  record.work *= memory;
  record.decades *= memory;
  ++problems_;
  for (Rung& rung : rungs_)
    if (problems_ - rung.last_used > 300 && &rung != &rungs_[current_]) rung.method.reset();
}

bool Solver::refactor(Rung& rung, double& work) {
  if (!rung.method) rung.method = rung.make();
  rung.stale = !rung.method->factor();
  rung.sigma = system_.scales().sigma;
  rung.work = work = rung.method->cost().factor;
  rung.decades = 0;
  if (unit_ == 0) unit_ = rung.method->cost().iteration;
  fresh_ = true;
  return !rung.stale;
}

void Solver::account(double work, double decades) {
  total_work_ += work;
  Record& record = records_[octave_][current_];
  record.work += work;
  record.decades += decades;
  const Method* method = rungs_[current_].method.get();
  record.expiry = total_work_ + 60 * (method->cost().factor + std::max(work, 5 * method->cost().iteration));
}

bool Solver::correct(const Vector& residual, Vector& correction, double reduction) {
  for (;;) {
    Rung& rung = rungs_[current_];
    const bool returning = !rung.method || problems_ - rung.last_used > 8;
    rung.last_used = problems_;
    const double sigma = system_.scales().sigma;
    // Factors made for another sigma cost about eight iterations for each factor e between the two.
    const bool renew =
        returning || rung.stale ||
        (sigma != rung.sigma && 8 * std::abs(std::log(sigma / rung.sigma)) * rung.method->cost().iteration >
                                    rung.method->cost().factor);
    double work = 0;
    if (renew && !refactor(rung, work)) {
      if (escalate()) continue;
      return false;
    }
    const Cost cost = rung.method->cost();
    if (returning) work *= 0.3;  // a trial must not bear the whole cost of factors that would be reused
    const int limit = fresh_
                          ? cycle_length
                          : std::min(cycle_length, 15 + static_cast<int>(0.5 * cost.factor / cost.iteration));
    const Progress progress = rung.method->iterate(residual, correction, reduction, limit);
    const double decades = progress.reduction < 1 ? -std::log10(std::max(progress.reduction, 1e-10)) : 0;
    const double iterating = progress.iterations * cost.iteration;
    iterations_ += progress.iterations;
    ++usage_[rung.name];
    account(work + iterating, std::max(decades, 0.01));
    rung.work += iterating;
    rung.decades += decades;
    // Renew once going on costs more than the average since the last renewal, that renewal included.
    const bool exhausted = progress.iterations >= limit && !(progress.reduction <= reduction);
    rung.stale = !fresh_ && (exhausted || decades == 0 || iterating * rung.decades > rung.work * decades);
    if (!fresh_ && decades == 0) continue;
    const bool last = current_ + 1 == static_cast<int>(rungs_.size());
    const bool slow =
        fresh_ &&
        (decades == 0 || (exhausted && (decades < (last ? 0.1 : 1) || ++cycles_ > (last ? 100 : 10))));
    if (slow && !escalate()) return false;
    if (decades > 0) return true;
  }
}

bool Solver::escalate() {
  Rung& rung = rungs_[current_];
  rung.stale = true;
  if (!fresh_) return true;
  Record& record = records_[octave_][current_];
  record.work = std::max(record.work, 1e6 * unit_);
  record.decades = 0.01;
  record.expiry = total_work_ + 6000 * unit_;
  if (current_ + 1 == static_cast<int>(rungs_.size())) return false;
  ++current_;
  cycles_ = 0;
  fresh_ = false;
  return true;
}

}  // namespace csm::linear
