#include "csm/simulation/summary.h"

#include <nlohmann/json.hpp>

#include "csm/input/text.h"
#include "csm/simulation/version.h"

#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::simulation {
namespace {

/// Seconds are means over the ranks, bytes are sums, and communication is the busiest rank's.
void add_resources(Json& summary) {
  std::vector<std::string> phases;
  for (const auto& [name, totals] : phase_totals()) phases.push_back(name);
  std::string packed = input::join(phases, ",");
  parallel::broadcast(packed);
  for (const std::string& name : input::split(packed, ",")) {
    std::array<double, 2> sums{phase_totals()[name].seconds, phase_totals()[name].bytes};
    parallel::sum_in_place(sums);
    summary["timings"][name] = sums[0] / parallel::size();
    if (sums[1] > 0) summary["bytes_moved"][name] = sums[1];
  }
  summary["peak_memory_mb"] = parallel::sum(peak_memory_bytes()) / 1e6;
  const Communication used = communication();
  summary["communication"] = {{"reductions", parallel::max(used.reductions)},
                              {"exchanges", parallel::max(used.exchanges)},
                              {"messages", parallel::max(used.messages)},
                              {"bytes", parallel::max(used.bytes)}};
}

void publish(const Problem& problem, const Json& summary) {
  parallel::on_root([&] {
    output::replace_file(problem.settings.output.directory / "summary.json",
                         summary.dump(2, ' ', false, Json::error_handler_t::replace) + "\n");
  });
}

}  // namespace

void write_summary(const Problem& problem, const Stepper& stepper, const Recorder& recorder,
                   const std::string& status, const std::string& cause) {
  const PhaseTimer timer("tables");
  const input::Settings& settings = problem.settings;
  const Totals& totals = stepper.totals();
  Json summary{{"status", status},
               {"version", version()},
               {"case", settings.case_name},
               {"dimension", settings.dimension},
               {"cells", problem.domain.mesh.cell_numbering.global_size},
               {"unknowns", problem.domain.mesh.unknowns()},
               {"ranks", parallel::size()},
               {"volume", problem.space.volume},
               {"filter_width", problem.model.filter_width},
               {"viscosity", settings.model.viscosity},
               {"theta", settings.time.theta},
               {"steps", stepper.integrator().steps()},
               {"repeated_steps", totals.repeats},
               {"tolerance_violations", totals.violations},
               {"linear_solves", totals.linear_solves},
               {"linear_iterations", totals.linear_iterations},
               {"final_time", stepper.integrator().time()},
               {"wall_time", recorder.wall_time()},
               {"max_budget_residual", totals.largest_residual}};
  if (!cause.empty()) summary["cause"] = cause;
  if (settings.time.control.watches_dissipation()) summary["chi_tolerance"] = settings.time.control.tolerance;
  summary["findings"] = Json::array();
  const Findings findings = recorder.findings(stepper, status != "running");
  for (const auto& [kind, message] : findings.all())
    summary["findings"].push_back({{"kind", kind}, {"message", message}});
  for (const auto& observer : recorder.observers()) observer->summarise(summary);
  summary["corrections"] = stepper.system().solver().usage();
  add_resources(summary);
  publish(problem, summary);
}

void write_failed_start(const Problem& problem, const std::string& cause) {
  publish(problem,
          {{"status", "failed"}, {"version", version()}, {"cause", cause}, {"findings", Json::array()}});
}

}  // namespace csm::simulation
