#include "csm/analysis/backscatter.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>

namespace csm::analysis {
namespace {

constexpr double abrupt_ratio = 1.25;  // of consecutive steps
constexpr int steps_after_change = 2;  // the changed step and the next: both have unequal levels behind them
constexpr double ringing_share = 0.5;
constexpr double masked_time_share = 0.01;
// The start-up lasts for this many steps, and within these bounds until the gradient has stopped flipping.
constexpr int shortest_start_up = 5, longest_start_up = 20;
constexpr double calm = 1e-4;
// A step resolves CSMD if at most this share of it alternates, as in a swing with ten steps a period, or less
// than this share of EVD.
constexpr double resolved_alternation = 0.1, negligible_margin = 1e-6;
constexpr double least_resolved_share = 0.5 - 1e-9;  // of the time, for a prediction; a tie will do

std::string percent(double share) { return text(std::setprecision(3), 100 * share, "%"); }

}  // namespace

void Backscatter::add(double step, const flow::Budget& budget) {
  const double md = budget.model_dissipation, csmd = budget.csm_dissipation,
               nd = budget.numerical_dissipation;
  sums_[time] += step;
  sums_[area] += step * budget.backscatter_fraction;
  sums_[largest_area] = std::max(sums_[largest_area], budget.backscatter_fraction);
  sums_[nd_energy] += step * nd;
  sums_[csmd_magnitude] += step * std::abs(csmd);
  if (md < 0) {
    sums_[md_steps] += 1;
    sums_[md_time] += step;
    sums_[md_energy] -= step * md;
    sums_[md_nd_energy] += step * nd;
  }
  if (csmd < 0) {
    sums_[csmd_time] += step;
    sums_[csmd_energy] -= step * csmd;
    if (md < nd) sums_[hidden_time] += step;
  }
  const auto [passed, whole] = filter(csmd);
  add_ringing(step, budget);
  add_margin(step, budget,
             passed <= resolved_alternation * whole + negligible_margin * budget.eddy_dissipation);
}

/// The filter (1, -2, 1) passes a signal that alternates in full, and none of a linear one.
std::pair<double, double> Backscatter::filter(double csmd) const {
  if (sums_[count] < 2) return {0, 0};
  const double before = sums_[csmd_before_last], middle = sums_[last_csmd];
  return {std::abs(before - 2 * middle + csmd), std::abs(before) + 2 * std::abs(middle) + std::abs(csmd)};
}

void Backscatter::add_margin(double step, const flow::Budget& budget, bool resolved) {
  if (sums_[count] > longest_start_up || (sums_[count] > shortest_start_up && budget.alternation < calm))
    sums_[started] = 1;
  if (sums_[started] == 0 || !resolved)
    sums_[unresolved_time] += step;
  else if (budget.eddy_dissipation > 0)
    sums_[margin] = std::max(sums_[margin], -budget.csm_dissipation / budget.eddy_dissipation);
}

void Backscatter::add_ringing(double step, const flow::Budget& budget) {
  const double csmd = budget.csm_dissipation;
  const double previous = sums_[last_step];
  const auto [passed, whole] = filter(csmd);
  sums_[alternation] += previous * passed;
  sums_[signal] += previous * whole;
  if (sums_[last_md] < 0) {
    sums_[md_alternation] += previous * passed;
    sums_[md_signal] += previous * whole;
  }
  const bool changed = sums_[count] > 0 && std::max(step / previous, previous / step) > abrupt_ratio;
  sums_[since_change] = changed ? 0 : sums_[count] > 0 ? sums_[since_change] + 1 : steps_after_change;
  if (sums_[since_change] < steps_after_change) {
    sums_[changed_time] += step;
    sums_[changed_energy] += step * std::max(-budget.model_dissipation, 0.0);
  }
  sums_[count] += 1;
  sums_[last_step] = step;
  sums_[csmd_before_last] = std::exchange(sums_[last_csmd], csmd);
  sums_[last_md] = budget.model_dissipation;
}

std::vector<std::pair<std::string, double>> Backscatter::statistics() const {
  return {{"margin", sums_[margin]},
          {"critical_mu", predicts() ? mu_ * std::sqrt(sums_[margin]) : NAN},
          {"md_negative_steps", sums_[md_steps]},
          {"md_negative_time_share", ratio(md_time, time)},
          {"md_negative_energy", sums_[md_energy]},
          {"csmd_negative_time_share", ratio(csmd_time, time)},
          {"csmd_negative_energy", sums_[csmd_energy]},
          {"domain_share_mean", ratio(area, time)},
          {"domain_share_max", sums_[largest_area]},
          {"nd_over_csmd", ratio(nd_energy, csmd_magnitude)},
          {"nd_over_backscatter", ratio(md_nd_energy, md_energy)},
          {"masked_time_share", ratio(hidden_time, time)},
          {"alternation", ratio(alternation, signal)},
          {"alternation_in_backscatter", ratio(md_alternation, md_signal)},
          {"after_step_change_share", ratio(changed_energy, md_energy)},
          {"step_change_time_share", ratio(changed_time, time)},
          {"unresolved_time_share", ratio(unresolved_time, time)}};
}

bool Backscatter::predicts() const { return 1 - ratio(unresolved_time, time) >= least_resolved_share; }

Verdict Backscatter::verdict() const {
  Verdict result = judge();
  if (mu_ == 0) return result;
  if (!predicts()) {
    result.reason += text(" The Mu at which backscatter sets in cannot be predicted, because for ",
                          percent(ratio(unresolved_time, time)),
                          " of the time the run is starting or its steps do not resolve the correction. Try "
                          "more and shorter steps of one size, and Theta = 2/3.");
    return result;
  }
  const double reached = sums_[margin];
  result.reason += reached == 0 ? " After the start-up, the correction returns energy in no resolved step."
                                : text(std::setprecision(3), " In the resolved steps, -CSMD reaches ",
                                       reached > 1 ? text(std::setprecision(3), reached, " times")
                                                   : percent(reached) + " of",
                                       " the eddy dissipation, so backscatter ",
                                       reached > 1 ? "should last up to" : "should set in below",
                                       " Mu = ", mu_ * std::sqrt(reached), ".");
  return result;
}

Verdict Backscatter::judge() const {
  const std::string masked = "masked by numerical dissipation";
  if (sums_[md_steps] == 0) {
    if (ratio(hidden_time, time) < masked_time_share)
      return {"none", "The model dissipation is never negative."};
    return {masked,
            text("The model dissipation is never negative, but for ", percent(ratio(hidden_time, time)),
                 " of the time the correction returns energy while numerical dissipation outweighs the "
                 "whole model. Try shorter steps.")};
  }
  const std::string seen =
      text("The model dissipation is negative for ", percent(ratio(md_time, time)), " of the time");
  if (ratio(md_alternation, md_signal) > ringing_share)
    return {"ringing", text(seen, ", but there ", percent(ratio(md_alternation, md_signal)),
                            " of the correction's signal alternates from step to step. Try a smaller Theta "
                            "or shorter steps.")};
  if (ratio(changed_energy, md_energy) > std::max(ringing_share, 2 * ratio(changed_time, time)))
    return {"ringing", text(seen, ", but ", percent(ratio(changed_energy, md_energy)),
                            " of that energy directly follows an abrupt change of step. Try Controller = "
                            "smooth dissipation.")};
  if (ratio(md_nd_energy, md_energy) > 1)
    return {masked,
            text(seen, ", but in those steps numerical dissipation removes ", std::setprecision(3),
                 ratio(md_nd_energy, md_energy), " times what the model returns. Try shorter steps.")};
  return {"resolved", seen + ", varies smoothly and outweighs numerical dissipation."};
}

void Backscatter::serialize(Archive& archive) {
  constexpr std::array names{
      "time",        "md_steps",     "md_time",        "md_energy",      "csmd_time",        "csmd_energy",
      "area",        "largest_area", "nd_energy",      "csmd_magnitude", "md_nd_energy",     "hidden_time",
      "alternation", "signal",       "md_alternation", "md_signal",      "changed_time",     "changed_energy",
      "count",       "last_step",    "since_change",   "last_csmd",      "csmd_before_last", "last_md",
      "margin",      "started",      "unresolved_time"};
  static_assert(names.size() == n_sums);
  if (archive.restoring) sums_[unresolved_time] = -1;
  archive.numbers("backscatter", names, sums_);
  if (sums_[unresolved_time] >= 0) return;
  // A margin that was stored without that time is of all steps. It stands only if they were resolved on the
  // whole, and the start-up was over.
  const bool resolved =
      sums_[count] > shortest_start_up && ratio(alternation, signal) <= resolved_alternation;
  sums_[unresolved_time] = resolved ? 0 : sums_[time];
  if (!resolved) sums_[margin] = 0;
}

}  // namespace csm::analysis
