// What the file of each observer includes.
#pragma once

#include "csm/analysis/time_series.h"
#include "csm/output/table.h"
#include "csm/simulation/observer.h"
#include "csm/simulation/wording.h"

namespace csm::simulation {

template <class Kind>
std::unique_ptr<Observer> make_observer(const Problem& problem) {
  return std::make_unique<Kind>(problem);
}

/// The cure that makes steps of this size `factor` times shorter, under the controller in force.
inline std::string shorter_steps(const input::Settings& settings, double step, double factor) {
  const dln::ControlSettings& control = settings.time.control;
  if (!control.adaptive())
    return settings.cure(control.rule == dln::Rule::sequence ? "Time/Step sequence" : "Time/Step",
                         rounded(step / factor));
  if (step <= 2 * control.minimum_step)
    return settings.cure("Time/Minimum step", rounded(control.minimum_step / factor));
  return settings.cure("Time/Tolerance", rounded(control.tolerance / factor / factor));
}

/// After the first step on or past each multiple of Output/Field interval, and after the last.
inline bool frame_is_due(const input::OutputSettings& settings, const Stepper& stepper, const Step& step) {
  const auto intervals = [&](double time) {
    return std::floor(time / std::max(settings.field_interval, step.size / 2) + 1e-9);
  };
  return settings.field_interval > 0 && (intervals(step.end) > intervals(step.start) || stepper.finished());
}

/// The same, and with no frames after the last step.
inline bool sample_is_due(const input::OutputSettings& settings, const Stepper& stepper, const Step& step) {
  return stepper.finished() || frame_is_due(settings, stepper, step);
}

/// How much of a step counts for the averages. On the way to a steady state each step replaces those before
/// it.
inline double averaged_time(const input::Settings& settings, const Step& step) {
  const std::optional<double>& from = settings.output.average_from;
  if (!from) return 0;
  return settings.time.steady ? step.size : std::max(step.end - std::max(step.start, *from), 0.0);
}

/// Whether the archive is being saved, or has averages from the time that is asked for now.
inline bool has_these_averages(const input::OutputSettings& settings, Archive& archive) {
  return settings.average_from &&
         (!archive.restoring || archive.lists["mean_from"] == std::vector{*settings.average_from});
}

/// Adds a finding if the mean of a signal of this size still rises or falls by more than 2%.
inline void check_drift(const input::Settings& settings, std::span<const analysis::TimeSeries> components,
                        double size, const std::string& what, Findings& findings) {
  const double from = settings.output.average_from.value_or(0),
               drift = analysis::TimeSeries::drift(components);
  if (!(drift > 0.02 * size)) return;
  findings.add("drifting mean",
               text("From t = ", rounded(from), " ", what, " drifts by ", percent(drift / size),
                    ", so the averages are not those of a settled flow. Run for longer, and average later. ",
                    settings.cure("Output/Average from", rounded(from + components.front().duration()))));
}

/// An observer with tables of its own, whose first column is the time.
class TableObserver : public Observer {
 public:
  std::string files() const override {
    std::string pattern;
    for (const auto& [name, table] : tables_) pattern += (pattern.empty() ? "" : "|") + table.files();
    return pattern;
  }
  void open(const Stepper& stepper, bool /*resumed*/) override {
    for (auto& [name, table] : tables_) table.open(stepper.integrator().steps());
  }
  void sync() const override {
    for (const auto& [name, table] : tables_) table.sync();
  }
  void serialize(Archive& archive) override {
    for (auto& [name, table] : tables_) table.serialize(archive);
  }

 protected:
  /// For the constructor. With no columns there is no file.
  void declare(const Problem& problem, const std::string& name, std::vector<std::string> columns,
               const std::string& meaning = "") {
    if (!columns.empty()) columns.insert(columns.begin(), "time");
    tables_.try_emplace(name, problem.settings.output.directory, name, columns, meaning);
  }
  void add_row(const std::string& name, double time, std::vector<double> values) {
    values.insert(values.begin(), time);
    tables_.at(name).add(values);
  }

 private:
  std::map<std::string, output::Table> tables_;
};

}  // namespace csm::simulation
