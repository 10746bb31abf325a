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

/// A run on one mesh. Its parts refer to each other.
struct OnMesh {
  OnMesh(input::Settings settings, MeshStage stage, output::Directory& directory)
      : problem(std::move(settings), std::move(stage)), recorder(problem, directory) {}

  const Problem problem;
  Recorder recorder;
  std::unique_ptr<Stepper> stepper;
};

/// The run goes on as from a checkpoint whose fields have moved to the new mesh.
void change_mesh(std::unique_ptr<OnMesh>& run, MeshStage stage, output::Directory& directory) {
  const PhaseTimer timer("adaptation");
  Archive archive;
  run->stepper->serialize(archive);
  run->recorder.serialize(archive);
  archive.restoring = true;
  auto next = std::make_unique<OnMesh>(run->problem.settings, std::move(stage), directory);
  next->stepper = std::make_unique<Stepper>(next->problem, archive, *run->stepper);
  next->recorder.take_over(run->recorder, archive);
  run = std::move(next);
  run->recorder.open(*run->stepper, true);
  run->recorder.save(*run->stepper);
}

/// One step with all that follows from it.
void advance(std::unique_ptr<OnMesh>& run, output::Directory& directory, output::Progress& progress) {
  const auto say = [&](const std::string& line) { progress.say(line); };
  Stepper& stepper = *run->stepper;
  const bool steady = run->problem.settings.time.steady;
  const Step step = stepper.take_step(say);
  std::optional<MeshStage> next = run->recorder.adaptation().judge(stepper, step, say);
  if (steady && stepper.finished() && !next) stepper.test_stability(step, say);
  run->recorder.record(stepper, step);
  if (steady)
    progress.update_search(step.number, step.size, step.budget.kinetic_energy,
                           stepper.steady_search().status());
  else
    progress.update(step.number, step.end, step.size, step.budget.kinetic_energy);
  if (next) change_mesh(run, std::move(*next), directory);
}

/// The time loop. Returns why it stopped early, if it did.
std::string march(std::unique_ptr<OnMesh>& run, output::Directory& directory, output::Progress& progress,
                  bool hint) {
  double saved = parallel::max(wall_seconds()), summarised = -HUGE_VAL;
  for (bool first = true; !run->stepper->finished(); first = false) {
    auto& [problem, recorder, stepper] = *run;
    const input::OutputSettings& settings = problem.settings.output;
    // The ranks' clocks and signals differ, so they agree on one reading.
    std::array<double, 2> reading{wall_seconds(), static_cast<double>(stop_signal())};
    parallel::max_in_place(reading);
    const auto [wall, signal] = reading;
    if (signal != 0) return text("signal ", signal, " (", strsignal(static_cast<int>(signal)), ")");
    // One step is always taken, so that a chain of resumed jobs cannot stand still.
    if (settings.wall_time_limit > 0 && wall >= settings.wall_time_limit && !first)
      return "the wall-time limit";
    if (settings.checkpoint_interval > 0 && !first && wall - saved >= settings.checkpoint_interval) {
      recorder.save(*stepper);
      saved = parallel::max(wall_seconds());
    }
    if (wall - summarised >= summary_interval) {
      write_summary(problem, *stepper, recorder, "running");
      summarised = wall;
    }
    if (wall > hint_after && std::exchange(hint, false) &&
        ranks_for(static_cast<double>(problem.domain.mesh.unknowns())) > 1)
      progress.say(
          "This run uses one core, and others are idle; --ranks auto or Solver/Ranks = auto would use them.");
    advance(run, directory, progress);
  }
  return "";
}

/// Leaves what record it can of a failure; the disk itself may be the cause.
[[noreturn]] void fail(OnMesh& run, const std::string& cause, bool state_is_sound) {
  auto& [problem, recorder, stepper] = run;
  try {
    if (state_is_sound) recorder.save(*stepper);
    write_summary(problem, *stepper, recorder, "failed", cause);
    recorder.findings(*stepper, true).print();
  } catch (const RunError& error) {
    if (state_is_sound) parallel::warn(error.what());
  }
  throw RunError(cause);
}

bool run_to_end(std::unique_ptr<OnMesh> run, output::Directory& directory, output::Progress& progress,
                bool hint) {
  std::string stop;
  try {
    stop = march(run, directory, progress, hint);
    run->recorder.save(*run->stepper);
  } catch (const StepFailure& failure) {
    fail(*run, failure.what(), true);
  } catch (const RunError& error) {
    fail(*run, error.what(), false);
  } catch (const InputError& error) {  // an expression that is not finite at this time
    fail(*run, error.what(), false);
  }
  const auto& [problem, recorder, stepper] = *run;
  write_summary(problem, *stepper, recorder, stop.empty() ? "finished" : "stopped", stop);
  recorder.findings(*stepper, true).print();
  const std::string folder = problem.settings.output.directory;
  if (!stop.empty()) {
    progress.say(text("Stopped by ", stop, " at t = ", stepper->integrator().time(),
                      ", with a checkpoint in ", folder, ". Go on with --resume."));
    return false;
  }
  for (const auto& observer : recorder.observers())
    if (const std::string line = observer->conclusion(); !line.empty()) progress.say(line);
  progress.say(text("Finished ", stepper->integrator().steps(), " steps in ", std::fixed,
                    std::setprecision(1), recorder.wall_time(), " s. Output: ", folder));
  return true;
}

void refuse_earlier_run(const input::Settings& settings, const output::Directory& directory,
                        const Options& options) {
  if (directory.owns(settings.mesh.file))
    throw InputError(text(settings.where("Mesh/File"), ": this run would overwrite ",
                          settings.mesh.file.string(), "; choose another directory with --output"));
  if (options.resume || options.overwrite || !directory.holds_run()) return;
  const std::string message =
      text(settings.where("Output/Directory"), ": ", directory.path().string(),
           " holds an earlier run; add --resume or --overwrite, or choose another directory with --output");
  if (!options.check) throw InputError(message);
  parallel::warn(message);
}

/// A run that cannot even start replaces the earlier one too, whose "finished" would otherwise stand for it.
std::unique_ptr<Stepper> first_state(const Problem& problem, const Start& start,
                                     const output::Directory& directory) {
  try {
    return std::make_unique<Stepper>(problem, start);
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
  constexpr double usual_growth = 16;  // under Mesh/Accuracy
  const double unknowns = unknowns_a_cell * cases::count_cells(settings, cases::make_case(settings));
  const auto most = static_cast<double>(settings.adaptation.most_unknowns);
  return ranks_for(settings.adaptation.accuracy ? std::max(std::min(usual_growth * unknowns, most), unknowns)
                                                : unknowns);
}

bool run(input::Settings settings, const SettingsReader& read, const Options& options) {
  for (const std::string& warning : settings.warnings) parallel::warn(warning);
  output::Directory directory(settings.output.directory, settings.where("Output/Directory"));
  // A directory that exists is locked before it is read; a new one is made only for valid input.
  const bool existed = directory.exists();
  if (existed && !options.check) directory.lock();
  const std::optional<std::filesystem::path> checkpoint =
      options.resume && existed ? output::find_checkpoint(directory.path()) : std::nullopt;
  if (checkpoint) settings = read(kept_defaults(settings, *checkpoint));
  auto run = std::make_unique<OnMesh>(
      settings, checkpoint ? stored_stage(settings, *checkpoint) : MeshStage{}, directory);
  auto& [problem, recorder, stepper] = *run;
  if (problem.domain.repaired_cells > 0)
    parallel::warn(
        text(problem.domain.repaired_cells,
             " cells were split at their centres, because the pressure would not have been unique"));
  refuse_earlier_run(problem.settings, directory, options);
  if (options.resume && !checkpoint && directory.holds_ended_run())
    throw InputError(directory.path().string() +
                     ": the checkpoints of this run have been removed, so it cannot be resumed; start anew "
                     "with --overwrite");
  Archive archive = checkpoint ? load_for_resume(problem, *checkpoint) : Archive{};
  Start start = checkpoint ? Start{archive.lists["time"].at(0)} : load_start(problem, directory);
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
  stepper = checkpoint ? std::make_unique<Stepper>(problem, archive) : first_state(problem, start, directory);
  if (checkpoint) {
    recorder.serialize(archive);
    archive = {};
    if (stepper->finished() && recorder.adaptation().has_unmet_goal()) stepper->search_again();
    output::set_aside_newer_checkpoints(*checkpoint);
    directory.remove_outdated_files();
    progress.say(text("Resuming from ", checkpoint->string(), " at t = ", start.time));
  } else {
    directory.clear();
  }
  if (start.foreign)
    progress.say(text("The flow has moved from a mesh of ", start.foreign->mesh.n_cells(),
                      " cells, which cost an energy of ", stepper->transfer_loss(), "."));
  start = {};
  recorder.open(*stepper, checkpoint.has_value());
  phase_totals() = {{"setup", {.seconds = wall_seconds()}}};
  communication() = {};
  return run_to_end(std::move(run), directory, progress, options.suggest_ranks);
}

}  // namespace csm::simulation
