#include "csm/simulation/simulation.h"

#include <cstring>
#include <iomanip>

#include "csm/output/checkpoint.h"
#include "csm/output/progress.h"
#include "csm/simulation/restart.h"
#include "csm/simulation/summary.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"
#include "csm/support/signals.h"

namespace csm::simulation {
namespace {

constexpr double summary_interval = 5;  // wall seconds

/// The time loop. Returns why it stopped early, if it did.
std::string march(const Problem& problem, Stepper& stepper, Recorder& recorder, output::Progress& progress) {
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
    const Step step = stepper.take_step();
    recorder.record(stepper, step);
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
  } catch (const RunError& error) {
    if (state_is_sound) parallel::warn(error.what());
  }
  throw RunError(cause);
}

bool run_to_end(const Problem& problem, Stepper& stepper, Recorder& recorder, output::Progress& progress) {
  std::string stop;
  try {
    stop = march(problem, stepper, recorder, progress);
    recorder.save(stepper);
  } catch (const StepFailure& failure) {
    fail(problem, stepper, recorder, failure.what(), true);
  } catch (const RunError& error) {
    fail(problem, stepper, recorder, error.what(), false);
  } catch (const InputError& error) {  // an expression that is not finite at this time
    fail(problem, stepper, recorder, error.what(), false);
  }
  write_summary(problem, stepper, recorder, stop.empty() ? "finished" : "stopped", stop);
  const std::string folder = problem.settings.output.directory;
  if (!stop.empty()) {
    progress.say(text("Stopped by ", stop, " at t = ", stepper.integrator().time(), ", with a checkpoint in ",
                      folder, ". Go on with --resume."));
    return false;
  }
  const analysis::Verdict verdict = recorder.backscatter().verdict();
  progress.say(text("Backscatter: ", verdict.word, ". ", verdict.reason));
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

}  // namespace

bool run(input::Settings settings, const Options& options) {
  output::Directory directory(settings.output.directory, settings.where("Output/Directory"));
  const Problem problem(std::move(settings));
  if (problem.domain.repaired_cells > 0)
    parallel::warn(
        text(problem.domain.repaired_cells,
             " cells were split at their centres, because the pressure would not have been unique"));
  Recorder recorder(problem);
  // A directory that exists is locked before it is read; a new one is made only for valid input.
  const bool existed = directory.exists();
  if (existed && !options.check) directory.lock();
  refuse_earlier_run(problem.settings, directory, options);
  const std::optional<std::filesystem::path> checkpoint =
      options.resume && existed ? output::find_checkpoint(directory.path()) : std::nullopt;
  if (options.resume && !checkpoint && directory.holds_ended_run())
    throw InputError(directory.path().string() +
                     ": the checkpoints of this run have been removed, so it cannot be resumed; start anew "
                     "with --overwrite");
  Archive archive = checkpoint ? load_for_resume(problem, *checkpoint) : Archive{};
  Start start = checkpoint ? Start{archive.lists["time"].at(0), {}} : load_start(problem, directory);
  problem.check_expressions(start.time);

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
  Stepper stepper =
      checkpoint ? Stepper(problem, archive) : Stepper(problem, start.time, std::move(start.velocity));
  if (checkpoint) {
    recorder.serialize(archive);
    archive = {};
    output::set_aside_newer_checkpoints(*checkpoint);
    directory.remove_partial_files();
    progress.say(text("Resuming from ", checkpoint->string(), " at t = ", start.time));
  } else {
    directory.clear();
  }
  recorder.open(stepper, checkpoint.has_value());
  phase_totals() = {{"setup", {.seconds = wall_seconds()}}};
  communication() = {};
  return run_to_end(problem, stepper, recorder, progress);
}

}  // namespace csm::simulation
