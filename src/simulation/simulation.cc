#include "csm/simulation/simulation.h"

#include <cstring>
#include <iomanip>

#include "csm/output/checkpoint.h"
#include "csm/output/progress.h"
#include "csm/simulation/doubtful_defaults.h"
#include "csm/simulation/restart.h"
#include "csm/simulation/summary.h"
#include "csm/support/launcher.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"
#include "csm/support/signals.h"

namespace csm::simulation {
namespace {

constexpr double summary_interval = 5;      // wall seconds
constexpr double hint_after = 20;           // wall seconds
constexpr double unknowns_a_rank = 10'000;  // with fewer, the messages cost about what the rank gains

int ranks_for(double unknowns) {
  const double wanted = unknowns / unknowns_a_rank;
  return wanted < 2 ? 1 : static_cast<int>(std::min<double>(wanted, Launcher::ranks_at_hand()));
}

/// The time loop. Returns why it stopped early, if it did.
std::string march(const Problem& problem, Stepper& stepper, Recorder& recorder, output::Progress& progress,
                  bool hint) {
  const input::OutputSettings& settings = problem.settings.output;
  double saved = parallel::max(wall_seconds()), summarised = -HUGE_VAL;
  for (bool first = true; !stepper.finished(); first = false) {
    // The ranks' clocks and signals differ, so they agree on one reading.
    std::array<double, 2> reading{wall_seconds(), static_cast<double>(stop_signal())};
    parallel::max_in_place(reading);
    const auto [wall, signal] = reading;
    if (signal != 0) return text("signal ", signal, " (", strsignal(static_cast<int>(signal)), ")");
    // One step is always taken, so that a chain of resumed jobs cannot stand still.
    if (settings.wall_time_limit > 0 && wall >= settings.wall_time_limit && !first)
      return "the wall-time limit";
    if (settings.checkpoint_interval > 0 && !first && wall - saved >= settings.checkpoint_interval) {
      recorder.save(stepper);
      saved = parallel::max(wall_seconds());
    }
    if (wall - summarised >= summary_interval) {
      write_summary(problem, stepper, recorder, "running");
      summarised = wall;
    }
    if (wall > hint_after && std::exchange(hint, false) &&
        ranks_for(static_cast<double>(problem.domain.mesh.unknowns())) > 1)
      progress.say(
          "This run uses one core, and others are idle; --ranks auto or Solver/Ranks = auto would use them.");
    const Step step = stepper.take_step([&](const std::string& line) { progress.say(line); });
    recorder.record(stepper, step);
    if (problem.settings.time.steady)
      progress.update_search(step.number, step.size, step.budget.kinetic_energy,
                             stepper.steady_search().status());
    else
      progress.update(step.number, step.end, step.size, step.budget.kinetic_energy);
  }
  return "";
}

/// Leaves what record it can of a failure; the disk itself may be the cause.
[[noreturn]] void fail(const Problem& problem, Stepper& stepper, Recorder& recorder, const std::string& cause,
                       bool state_is_sound) {
  try {
    if (state_is_sound) recorder.save(stepper);
    write_summary(problem, stepper, recorder, "failed", cause);
    recorder.findings(stepper, true).print();
  } catch (const RunError& error) {
    if (state_is_sound) parallel::warn(error.what());
  }
  throw RunError(cause);
}

bool run_to_end(const Problem& problem, Stepper& stepper, Recorder& recorder, output::Progress& progress,
                bool hint) {
  std::string stop;
  try {
    stop = march(problem, stepper, recorder, progress, hint);
    recorder.save(stepper);
  } catch (const StepFailure& failure) {
    fail(problem, stepper, recorder, failure.what(), true);
  } catch (const RunError& error) {
    fail(problem, stepper, recorder, error.what(), false);
  } catch (const InputError& error) {  // an expression that is not finite at this time
    fail(problem, stepper, recorder, error.what(), false);
  }
  write_summary(problem, stepper, recorder, stop.empty() ? "finished" : "stopped", stop);
  recorder.findings(stepper, true).print();
  const std::string folder = problem.settings.output.directory;
  if (!stop.empty()) {
    progress.say(text("Stopped by ", stop, " at t = ", stepper.integrator().time(), ", with a checkpoint in ",
                      folder, ". Go on with --resume."));
    return false;
  }
  for (const auto& observer : recorder.observers())
    if (const std::string line = observer->conclusion(); !line.empty()) progress.say(line);
  progress.say(text("Finished ", stepper.integrator().steps(), " steps in ", std::fixed, std::setprecision(1),
                    recorder.wall_time(), " s. Output: ", folder));
  return true;
}

void refuse_earlier_run(const input::Settings& settings, const output::Directory& directory,
                        const Options& options) {
  if (options.resume || options.overwrite || !directory.holds_run()) return;
  const std::string message =
      text(settings.where("Output/Directory"), ": ", directory.path().string(),
           " holds an earlier run; add --resume or --overwrite, or choose another directory with --output");
  if (!options.check) throw InputError(message);
  parallel::warn(message);
}

/// A run that cannot even start replaces the earlier one too, whose "finished" would otherwise stand for it.
Stepper first_state(const Problem& problem, Start& start, const output::Directory& directory) {
  try {
    return {problem, start.time, std::move(start.velocity)};
  } catch (const RunError& error) {
    directory.clear();
    write_failed_start(problem, error.what());
    throw;
  }
}

}  // namespace

input::Settings settings_in_force(const SettingsReader& read, bool resume) {
  input::Settings settings = read({});
  const auto checkpoint = resume ? output::find_checkpoint(settings.output.directory) : std::nullopt;
  return checkpoint ? read(kept_defaults(settings, *checkpoint)) : settings;
}

int useful_ranks(const input::Settings& settings) {
  constexpr double unknowns_a_cell = 4.5;
  return ranks_for(unknowns_a_cell * cases::count_cells(settings, cases::make_case(settings)));
}

bool run(input::Settings settings, const SettingsReader& read, const Options& options) {
  for (const std::string& warning : settings.warnings) parallel::warn(warning);
  output::Directory directory(settings.output.directory, settings.where("Output/Directory"));
  // A directory that exists is locked before it is read; a new one is made only for valid input.
  const bool existed = directory.exists();
  if (existed && !options.check) directory.lock();
  const std::optional<std::filesystem::path> checkpoint =
      options.resume && existed ? output::find_checkpoint(directory.path()) : std::nullopt;
  const Problem problem(checkpoint ? read(kept_defaults(settings, *checkpoint)) : std::move(settings));
  if (problem.domain.repaired_cells > 0)
    parallel::warn(
        text(problem.domain.repaired_cells,
             " cells were split at their centres, because the pressure would not have been unique"));
  Recorder recorder(problem, directory);
  refuse_earlier_run(problem.settings, directory, options);
  if (options.resume && !checkpoint && directory.holds_ended_run())
    throw InputError(directory.path().string() +
                     ": the checkpoints of this run have been removed, so it cannot be resumed; start anew "
                     "with --overwrite");
  Archive archive = checkpoint ? load_for_resume(problem, *checkpoint) : Archive{};
  Start start = checkpoint ? Start{archive.lists["time"].at(0), {}} : load_start(problem, directory);
  problem.check_expressions(start.time);
  for (const std::string& warning : doubtful_defaults(problem, start.time)) parallel::warn(warning);

  output::Progress progress(options.quiet, start.time, problem.settings.time.end_time);
  progress.say(problem.describe());
  if (options.check) {
    progress.say("The input is valid.");
    return true;
  }
  if (!existed) {
    directory.lock();
    refuse_earlier_run(problem.settings, directory, options);
  }
  Stepper stepper = checkpoint ? Stepper(problem, archive) : first_state(problem, start, directory);
  if (checkpoint) {
    recorder.serialize(archive);
    archive = {};
    output::set_aside_newer_checkpoints(*checkpoint);
    directory.remove_outdated_files();
    progress.say(text("Resuming from ", checkpoint->string(), " at t = ", start.time));
  } else {
    directory.clear();
  }
  recorder.open(stepper, checkpoint.has_value());
  phase_totals() = {{"setup", {.seconds = wall_seconds()}}};
  communication() = {};
  return run_to_end(problem, stepper, recorder, progress, options.suggest_ranks);
}

}  // namespace csm::simulation
