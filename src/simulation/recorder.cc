#include "csm/simulation/recorder.h"

#include "csm/output/checkpoint.h"
#include "csm/simulation/restart.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::simulation {
namespace {

adaptation::Adaptation* add_adaptation(const Problem& problem,
                                       std::vector<std::unique_ptr<Observer>>& observers) {
  auto made = std::make_unique<adaptation::Adaptation>(problem);
  adaptation::Adaptation* const address = made.get();
  observers.push_back(std::move(made));
  return address;
}

}  // namespace

Recorder::Recorder(const Problem& problem, output::Directory& directory)
    : problem_(problem),
      observers_(make_observers(problem)),
      adaptation_(add_adaptation(problem, observers_)),
      history_(directory.path(), "history", history_columns(), "", output::Table::Growth::widen) {
  directory.claim(history_.files());
  for (const auto& observer : observers_)
    if (const std::string files = observer->files(); !files.empty()) directory.claim(files);
}

Columns Recorder::history_row(const Step& step) const {
  Columns row;
  for (const auto& observer : observers_)
    for (auto& column : observer->columns(step)) row.push_back(std::move(column));
  return row;
}

std::vector<std::string> Recorder::history_columns() const {
  std::vector<std::string> names;
  for (const auto& [name, value] : history_row({})) names.push_back(name);
  return names;
}

double Recorder::wall_time() const { return earlier_wall_time_ + wall_seconds(); }

void Recorder::open(const Stepper& stepper, bool resumed) {
  const input::Settings& settings = problem_.settings;
  parallel::on_root([&] {
    output::replace_file(settings.output.directory / "parameters.prm", settings.as_parameter_file());
  });
  history_.open(stepper.integrator().steps());
  for (const auto& observer : observers_) observer->open(stepper, resumed);
}

void Recorder::record(const Stepper& stepper, Step step) {
  const PhaseTimer timer("tables");
  for (const auto& observer : observers_) observer->record(stepper, step);
  step.wall_time = wall_time();
  std::vector<double> values;
  for (const auto& [name, value] : history_row(step)) values.push_back(value);
  history_.add(values);
  const std::size_t known = findings_.all().size();
  for (const auto& observer : observers_) observer->inspect(stepper, false, findings_);
  findings_.print(known);
}

Findings Recorder::findings(const Stepper& stepper, bool ended) const {
  Findings all = findings_;
  for (const auto& observer : observers_)
    if (ended) observer->inspect(stepper, true, all);
  return all;
}

void Recorder::save(Stepper& stepper) {
  history_.sync();
  for (const auto& observer : observers_) observer->sync();
  Archive archive = describe_problem(problem_);
  stepper.serialize(archive);
  serialize(archive);
  output::write_checkpoint(problem_.settings.output.directory, stepper.integrator().steps(),
                           problem_.domain.mesh, archive);
  for (const auto& observer : observers_) observer->save();
}

void Recorder::serialize(Archive& archive) {
  history_.serialize(archive);
  findings_.serialize(archive);
  for (const auto& observer : observers_) observer->serialize(archive);
  double wall = wall_time();
  archive.number("wall_time", wall);
  if (archive.restoring) earlier_wall_time_ = wall;
}

void Recorder::take_over(const Recorder& former, Archive& archive) {
  // Without this entry, all that average over time begin anew.
  archive.lists.erase("mean_from");
  serialize(archive);
  findings_ = {};
  earlier_wall_time_ = former.earlier_wall_time_;
}

}  // namespace csm::simulation
