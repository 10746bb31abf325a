#include "csm/simulation/recorder.h"

#include <iomanip>

#include "csm/output/checkpoint.h"
#include "csm/simulation/restart.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::simulation {
namespace {

/// The columns of history.csv. Users' scripts rely on their order: add new ones at the end.
std::vector<std::pair<const char*, double>> history_row(const Step& step, double wall_time) {
  const flow::Budget& budget = step.budget;
  return {{"step", step.number},
          {"time", step.end},
          {"dt", step.size},
          {"kinetic_energy", budget.kinetic_energy},
          {"model_energy", budget.model_energy},
          {"viscous_dissipation", budget.viscous_dissipation},
          {"eddy_dissipation", budget.eddy_dissipation},
          {"csm_dissipation", budget.csm_dissipation},
          {"model_dissipation", budget.model_dissipation},
          {"numerical_dissipation", budget.numerical_dissipation},
          {"graddiv_dissipation", budget.graddiv_dissipation},
          {"power_input", budget.power_input},
          {"boundary_power", budget.boundary_power},
          {"budget_residual", budget.budget_residual},
          {"chi", budget.chi},
          {"repeats", step.repeats},
          {"nonlinear_iterations", step.nonlinear_iterations},
          {"linear_iterations", step.linear_iterations},
          {"wall_time", wall_time},
          {"enstrophy", budget.enstrophy},
          {"cfl", budget.cfl},
          {"backscatter_fraction", budget.backscatter_fraction},
          {"local_error", step.local_error}};
}

std::vector<std::string> history_columns() {
  std::vector<std::string> names;
  for (const auto& [name, value] : history_row({}, 0)) names.emplace_back(name);
  return names;
}

template <class T>
std::vector<T> after(const T& first, std::vector<T> rest) {
  if (!rest.empty()) rest.insert(rest.begin(), first);
  return rest;
}

std::string list_points(const std::vector<Point>& points) {
  std::string list;
  for (const Point& x : points) list += text(std::setprecision(14), x[0], ' ', x[1], ' ', x[2], '\n');
  return list;
}

}  // namespace

Recorder::Recorder(const Problem& problem)
    : problem_(problem),
      settings_(problem.settings.output),
      forces_(problem.space, problem.settings),
      probes_(problem.space, problem.settings),
      history_table_(settings_.directory, "history", history_columns()),
      force_table_(settings_.directory, "forces", after<std::string>("time", forces_.columns())),
      probe_table_(settings_.directory, "probes", after<std::string>("time", probes_.columns()),
                   list_points(settings_.probes)),
      fields_(problem.space, settings_.directory) {
  if (problem.flow.exact)
    errors_.emplace(problem.space, problem.boundary, *problem.flow.exact)
        .tabulate(problem.settings.time.end_time);
  if (settings_.average_from) means_.emplace(problem.space, *settings_.average_from);
}

double Recorder::wall_time() const { return earlier_wall_time_ + wall_seconds(); }

void Recorder::open(const Stepper& stepper, bool resumed) {
  parallel::on_root([&] {
    output::replace_file(settings_.directory / "parameters.prm", problem_.settings.as_parameter_file());
  });
  for (output::Table* table : {&history_table_, &force_table_, &probe_table_})
    table->open(stepper.integrator().steps());
  fields_.open();
  if (!resumed && settings_.field_interval > 0) write_frame(stepper);
}

void Recorder::write_frame(const Stepper& stepper) {
  const PhaseTimer timer("fields");
  const flow::DerivedFields derived = flow::derive_fields(problem_.model, stepper.levels());
  fields_.add_frame(stepper.integrator().time(),
                    {stepper.integrator().current(), stepper.system().pressure(), derived.vorticity,
                     derived.eddy_viscosity, derived.model_dissipation});
}

void Recorder::record(const Stepper& stepper, const Step& step) {
  const PhaseTimer timer("tables");
  const flow::FlowSystem& system = stepper.system();
  const fem::Vector& velocity = stepper.integrator().current();
  backscatter_.add(step.size, step.budget);
  if (errors_) errors_->add(step.end, step.size, velocity, system.pressure());
  if (means_)
    means_->add(step.start, step.end, stepper.integrator().previous(), velocity, system.beta_pressure());
  force_table_.add(after(system.trial().time, forces_.measure(system.nodal_forces())));
  probe_table_.add(after(step.end, probes_.measure(velocity, system.pressure())));
  std::vector<double> row;
  for (const auto& [name, value] : history_row(step, wall_time())) row.push_back(value);
  history_table_.add(row);

  if (settings_.field_interval == 0) return;
  const auto intervals = [&](double time) {
    return std::floor(time / std::max(settings_.field_interval, step.size / 2) + 1e-9);
  };
  if (intervals(step.end) > intervals(step.start) || stepper.finished()) write_frame(stepper);
}

void Recorder::save(Stepper& stepper) {
  for (const output::Table* table : {&history_table_, &force_table_, &probe_table_}) table->sync();
  Archive archive = describe_problem(problem_);
  stepper.serialize(archive);
  serialize(archive);
  output::write_checkpoint(settings_.directory, stepper.integrator().steps(), problem_.domain.mesh, archive);
  if (means_ && means_->duration() > 0)
    fields_.write_means(means_->velocity(), means_->pressure(), means_->variance());
}

void Recorder::serialize(Archive& archive) {
  backscatter_.serialize(archive);
  if (errors_) errors_->serialize(archive);
  if (means_) means_->serialize(archive);
  for (output::Table* table : {&history_table_, &force_table_, &probe_table_}) table->serialize(archive);
  fields_.serialize(archive);
  double wall = wall_time();
  archive.number("wall_time", wall);
  if (archive.restoring) earlier_wall_time_ = wall;
}

}  // namespace csm::simulation
