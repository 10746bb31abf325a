// Which method to use, and when to renew its factors. It sees only counts of work, and no matrix.
//
// A decade is a tenfold reduction of the residual. The constants were tuned on the cases of the `choices`
// study in scripts/benchmark.
#pragma once

#include <map>
#include <vector>

#include "csm/linear/method.h"

namespace csm::linear {

/// Learns each method's work for a decade. It does so separately for each octave of sigma, since the step
/// size decides which is best and a controller keeps returning to the same sizes.
class MethodChoice {
 public:
  /// Methods are added from cheap to robust. A `candidate` may be chosen for its speed, not only after a
  /// failure. `hope` is the least work for a decade that it might need, in iterations of the first method.
  void add_method(bool candidate, double hope) { methods_.push_back({candidate, hope}); }

  /// Starts a problem, and returns its method: `fallback` where nothing is known for this sigma.
  int begin(double sigma, int fallback);
  long octave() const { return octave_; }
  /// The cheapest method that is known in this octave, or -1.
  int best() const;
  /// Whether the problem's method was picked only to see if it beats that one.
  bool on_trial() const { return on_trial_; }
  void account(int method, const Cost& cost, double work, double decades);
  /// The method failed with fresh factors: keep away from it for long.
  void penalise(int method);

 private:
  struct Prospect {
    bool candidate;
    double hope;
  };
  /// Recent work and gain of one method in one octave.
  struct Record {
    double work = 0, decades = 0;
    double expiry = 0;  ///< the total work at which it is worth trying again
    double rate() const { return work / decades; }
  };

  int choose(int fallback) const;

  std::vector<Prospect> methods_;
  std::map<long, std::vector<Record>> records_;
  long octave_ = 0;
  bool on_trial_ = false;
  double first_sigma_ = 0;  ///< octaves count from it, so that they do not depend on the unit of time
  double total_work_ = 0;
  double unit_ = 0;  ///< an iteration of the first method used
};

/// Which of a method's sets of factors serves an octave of sigma. There is a further set only where the step
/// keeps coming back, as it does when a controller doubles and halves it.
class FactorShelf {
 public:
  explicit FactorShelf(std::size_t most_sets) : most_sets_(most_sets) {}

  /// The index of the set. Problems are numbered in their order.
  std::size_t select(long octave, long problem);

 private:
  std::size_t most_sets_;
  std::vector<long> octaves_;          ///< of each set
  std::map<long, long> last_problem_;  ///< in each octave
};

/// The history of one set of factors.
class FactorAge {
 public:
  void renewed(double sigma, const Cost& cost) { *this = FactorAge(sigma, cost); }
  FactorAge() = default;

  /// Whether new factors would pay for a matrix with this sigma.
  bool due(double sigma) const;
  /// The iterations after which reused factors should give way to new ones.
  int patience() const;
  /// Factors that are not `fresh` fall due once the work that they have lost, against their best mean rate so
  /// far, would have paid for new ones. A sum is steadier than the rate of the last cycle.
  void account(int iterations, double decades, bool exhausted, bool fresh);
  void expire() { stale_ = true; }

 private:
  FactorAge(double sigma, const Cost& cost) : stale_(false), sigma_(sigma), cost_(cost) {}

  bool stale_ = true;
  double sigma_ = 0, work_ = 0, decades_ = 0, best_rate_ = HUGE_VAL;
  Cost cost_;
};

}  // namespace csm::linear
