#include "csm/linear/node_factors.h"

#include "csm/linear/block_ilu.h"
#include "csm/linear/double_lu.h"
#include "csm/linear/frontal_lu.h"
#include "csm/support/parallel.h"

namespace csm::linear {
namespace {

/// With the ghosts' rows, which makes it a restricted additive Schwarz method.
template <class Factors>
class LocalFactors final : public NodeFactors {
 public:
  LocalFactors(const Pattern& pattern, Factors factors)
      : space_(pattern.space),
        factors_(std::move(factors)),
        rhs_(space_.mesh.nodes.size() + load_padding),
        solution_(rhs_) {
    constexpr double product_cost = 3;  // of an entry in double precision, with the vector operations
    const Cost own = factors_.cost();
    price_ =
        parallel::sum(own.factor) /
        parallel::sum(own.iteration + product_cost * static_cast<double>(pattern.velocity.entries.size()));
  }

  bool factor(const Vector& matrix) override {
    [[maybe_unused]] const FlushSubnormals flush;
    Floats entries(matrix.size() + load_padding);
    std::ranges::copy(matrix, entries.begin());
    return !parallel::any(!factors_.factor(entries));
  }

  void solve(const Vector& rhs, Vector& solution) override {
    [[maybe_unused]] const FlushSubnormals flush;
    std::copy_n(rhs.begin(), space_.mesh.nodes.owned, rhs_.begin());
    space_.node_halo.update(rhs_.data());
    factors_.solve(rhs_.data(), solution_.data());
    std::copy_n(solution_.begin(), space_.mesh.nodes.owned, solution.begin());
  }

  double price() const override { return price_; }

 private:
  const fem::Space& space_;
  Factors factors_;
  Floats rhs_, solution_;
  double price_;
};

class WholeFactors final : public NodeFactors {
 public:
  explicit WholeFactors(const Pattern& pattern)
      : pattern_(pattern), factors_({nodes_.ids.begin(), nodes_.ids.begin() + nodes_.owned}) {}

  bool factor(const Vector& matrix) override {
    return factors_.factor(
        [&](const EntryVisitor& visit) { for_each_node_entry(pattern_, matrix, 0, visit); });
  }
  void solve(const Vector& rhs, Vector& solution) override { factors_.solve(rhs.data(), solution.data()); }
  double price() const override { return DoubleLu::cost.factor / DoubleLu::cost.iteration; }

 private:
  const Pattern& pattern_;
  const mesh::Numbering& nodes_ = pattern_.space.mesh.nodes;
  DoubleLu factors_;
};

}  // namespace

std::vector<NodeRung> make_node_ladder(const mesh::LocalMesh& mesh) {
  // In 3D the work of complete factors grows as the square of the nodes.
  constexpr int most_factored_nodes = 100'000;
  const auto incomplete = [fill = mesh.dim == 2 ? 2 : 0](const Pattern& pattern) {
    return std::make_unique<LocalFactors<BlockIlu>>(pattern, BlockIlu(pattern, fill, Coupling::single));
  };
  const auto complete = [](const Pattern& pattern) {
    return std::make_unique<LocalFactors<FrontalLu>>(
        pattern, FrontalLu(pattern.velocity, 1, Fronts(pattern.velocity)));
  };
  const auto whole = [](const Pattern& pattern) { return std::make_unique<WholeFactors>(pattern); };
  // The limits were set by judgement on the heated cavity and a stratified box, and not by a scan.
  if (mesh.dim == 2) return {{incomplete, 3, 100}, {complete, 20}, {whole}};
  if (mesh.nodes.global_size < most_factored_nodes) return {{incomplete, 10, 1000}, {complete, 20}, {whole}};
  return {{incomplete, 100}, {complete, 100}, {whole}};
}

}  // namespace csm::linear
