// Whether negative model dissipation is physics or an artefact of the steps. docs/backscatter.md defines
// the statistics and the verdict.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "csm/flow/budget.h"
#include "csm/support/archive.h"

namespace csm::analysis {

struct Verdict {
  std::string word;  ///< none, resolved, masked by numerical dissipation, or ringing
  std::string reason;
};

class Backscatter {
 public:
  /// `mu` is that of a corrected closure, and else 0.
  explicit Backscatter(double mu = 0) : mu_(mu) {}

  void add(double step, const flow::Budget& budget);
  void clear() { *this = Backscatter(mu_); }
  /// critical_mu is not a number where it cannot be predicted.
  std::vector<std::pair<std::string, double>> statistics() const;
  Verdict verdict() const;
  void serialize(Archive& archive);

 private:
  /// Checkpoints without their names hold those up to last_md, in this order.
  enum Sum {
    time,
    md_steps,
    md_time,
    md_energy,
    csmd_time,
    csmd_energy,
    area,
    largest_area,
    nd_energy,
    csmd_magnitude,
    md_nd_energy,
    hidden_time,
    alternation,
    signal,
    md_alternation,
    md_signal,
    changed_time,
    changed_energy,
    // The last steps, for the measures of ringing:
    count,
    last_step,
    since_change,
    last_csmd,
    csmd_before_last,
    last_md,
    margin,
    started,  ///< 1 once the start-up is over
    unresolved_time,
    n_sums
  };

  void add_ringing(double step, const flow::Budget& budget);
  /// What alternates in the last three values of CSMD, with this one, and their size.
  std::pair<double, double> filter(double csmd) const;
  void add_margin(double step, const flow::Budget& budget, bool resolved);
  bool predicts() const;
  Verdict judge() const;
  double ratio(Sum part, Sum whole) const { return sums_[whole] > 0 ? sums_[part] / sums_[whole] : 0; }

  double mu_;
  std::vector<double> sums_ = std::vector<double>(n_sums, 0);
};

}  // namespace csm::analysis
