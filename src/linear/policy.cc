#include "csm/linear/policy.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace csm::linear {
namespace {

constexpr double memory = 0.9;          // of a record, from one problem to the next
constexpr double least_decades = 0.01;  // keeps the rate of a useless cycle finite
// A method is tried again after this many times the cost of a trial, so trials take under 2% of the work.
constexpr double trial_spacing = 60;
constexpr double least_trial_iterations = 5;
constexpr double failure_work = 1e6, failure_spacing = 6000;  // in iterations

constexpr double iterations_for_each_factor_e = 8;  // between the sigma of the factors and that of the matrix
constexpr int least_patience = 15;
constexpr long recent_problems = 20;

}  // namespace

int MethodChoice::best() const {
  const std::vector<Record>& records = records_.at(octave_);
  int best = -1;
  for (int m = 0; m < std::ssize(records); ++m)
    if (records[m].decades > 0 && (best < 0 || records[m].rate() < records[best].rate())) best = m;
  return best;
}

int MethodChoice::choose(int fallback) const {
  const std::vector<Record>& records = records_.at(octave_);
  const int count = static_cast<int>(records.size()), best = this->best();
  if (best < 0) return fallback;
  // Try a neighbour that might do better, unless it has been tried too recently for that to pay.
  for (const int m : {best - 1, best + 1})
    if (m >= 0 && m < count && (methods_[m].candidate || m < best) && total_work_ >= records[m].expiry &&
        methods_[m].hope * unit_ < records[best].rate())
      return m;
  return best;
}

int MethodChoice::begin(double sigma, int fallback) {
  if (first_sigma_ == 0) first_sigma_ = sigma;
  octave_ = sigma > 0 ? std::lround(std::log2(sigma / first_sigma_)) : std::numeric_limits<long>::min();
  records_[octave_].resize(methods_.size());
  const int method = choose(fallback);
  on_trial_ = best() >= 0 && method != best();
  Record& record = records_[octave_][method];
  // Forget at once what was learnt long ago, and slowly what is being confirmed.
  const double kept = total_work_ >= record.expiry ? 0 : memory;
  record.work *= kept;
  record.decades *= kept;
  return method;
}

void MethodChoice::account(int method, const Cost& cost, double work, double decades) {
  if (unit_ == 0) unit_ = cost.iteration;
  total_work_ += work;
  Record& record = records_.at(octave_)[method];
  record.work += work;
  record.decades += std::max(decades, least_decades);
  record.expiry =
      total_work_ + trial_spacing * (cost.factor + std::max(work, least_trial_iterations * cost.iteration));
}

void MethodChoice::penalise(int method) {
  Record& record = records_.at(octave_)[method];
  record = {unit_ > 0 ? std::max(record.work, failure_work * unit_) : std::numeric_limits<float>::max(),
            least_decades, total_work_ + failure_spacing * unit_};
}

std::size_t FactorShelf::select(long octave, long problem) {
  auto set = std::ranges::find(octaves_, octave);
  if (set == octaves_.end()) {
    const bool returns = last_problem_.contains(octave) && problem - last_problem_[octave] <= recent_problems;
    if (octaves_.empty() || (returns && octaves_.size() < most_sets_))
      set = octaves_.insert(set, octave);
    else
      set = std::ranges::min_element(octaves_, {}, [&](long held) { return last_problem_[held]; });
  }
  *set = octave;
  last_problem_[octave] = problem;
  return set - octaves_.begin();
}

bool FactorAge::due(double sigma) const {
  return stale_ ||
         (sigma != sigma_ &&
          iterations_for_each_factor_e * std::abs(std::log(sigma / sigma_)) * cost_.iteration > cost_.factor);
}

int FactorAge::patience() const {
  return least_patience + static_cast<int>(cost_.factor / cost_.iteration / 2);
}

void FactorAge::account(int iterations, double decades, bool exhausted, bool fresh) {
  work_ += iterations * cost_.iteration;
  decades_ += decades;
  if (decades_ > 0) best_rate_ = std::min(best_rate_, work_ / decades_);
  stale_ = !fresh && (exhausted || decades == 0 || work_ - best_rate_ * decades_ > cost_.factor);
}

}  // namespace csm::linear
