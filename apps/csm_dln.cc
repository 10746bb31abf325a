// The command line, and the exit status of each outcome.
#include <boost/program_options.hpp>
#include <charconv>
#include <iostream>

#include "csm/cases/case.h"
#include "csm/input/text.h"
#include "csm/simulation/simulation.h"
#include "csm/simulation/version.h"
#include "csm/support/launcher.h"
#include "csm/support/parallel.h"
#include "csm/support/signals.h"

namespace {

namespace po = boost::program_options;
using csm::InputError;
using Strings = std::vector<std::string>;

enum Status { finished = 0, failed = 1, bad_input = 2, stopped = 75 };

constexpr const char* usage = R"(Usage: csm_dln FILE.prm [OPTION]...
       csm_dln --print-defaults | --help | --version

Simulates incompressible flow with the corrected Smagorinsky model and the DLN integrator.

)";
constexpr const char* statuses = R"(
Exit status: 0 finished; 1 the run failed; 2 bad input; 75 stopped by a signal or the
wall-time limit, with a checkpoint written.
)";

po::options_description describe_options() {
  po::options_description options("Options", 100);
  options.add_options()  //
      ("set", po::value<Strings>()->value_name("'Section/Key=value'"),
       "override a parameter; may be repeated")                                                           //
      ("output", po::value<std::string>()->value_name("DIR"), "write here in place of Output/Directory")  //
      ("ranks", po::value<std::string>()->value_name("N|auto"),
       "in place of Solver/Ranks; auto goes by the mesh's size and the idle cores")      //
      ("resume", "go on from the newest sound checkpoint, if there is one")              //
      ("overwrite", "replace an earlier run in the output directory")                    //
      ("check", "validate the input, mesh and expressions included, and write nothing")  //
      ("quiet", "print only warnings and errors")                                        //
      ("print-defaults", "print a parameter file with every parameter described")        //
      ("help,h", "print this help")                                                      //
      ("version", "print the version");
  return options;
}

po::variables_map parse(int argc, char** argv, const po::options_description& visible) {
  po::options_description all;
  all.add(visible).add_options()("file", po::value<Strings>());
  po::positional_options_description positional;
  positional.add("file", -1);
  po::variables_map given;
  try {
    const int style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    po::store(po::command_line_parser(argc, argv).options(all).positional(positional).style(style).run(),
              given);
  } catch (const po::unknown_option& error) {
    Strings names;
    for (const auto& option : visible.options()) names.push_back("--" + option->long_name());
    throw InputError(csm::text(error.what(), "; did you mean '",
                               csm::input::nearest(error.get_option_name(), names), "'?"));
  } catch (const po::error& error) {
    throw InputError(csm::text(error.what(), "; see csm_dln --help"));
  }
  return given;
}

Status print(const std::string& words) {
  if (csm::parallel::is_root()) std::cout << words;
  return finished;
}

/// None for auto.
std::optional<int> parse_ranks(const std::string& words) {
  if (words == "auto") return std::nullopt;
  int ranks = 0;
  const auto [end, error] = std::from_chars(words.data(), words.data() + words.size(), ranks);
  if (error != std::errc() || end != words.data() + words.size() || ranks < 1)
    throw InputError("--ranks is '" + words + "'; give a positive whole number, or auto");
  return ranks;
}

/// Solver/Ranks. scripts/run sets the variable, to make auto the default.
std::optional<int> ranks_in_file(const csm::input::Settings& settings, const std::string& file) {
  const bool automatic =
      settings.entry("Solver/Ranks").is_default && std::getenv("CSM_DLN_AUTO_RANKS") != nullptr;
  const std::optional<int> ranks = automatic ? std::nullopt : settings.solver.ranks;
  const bool inherited = file == "/dev/stdin" || file.starts_with("/dev/fd/") || file.starts_with("/proc/");
  if (ranks == 1 || (std::filesystem::is_regular_file(file) && !inherited)) return ranks;
  csm::parallel::warn(file + " can be read only once, so the run has one rank");
  return 1;
}

void check_launcher(std::optional<int> ranks) {
  const char* expected = std::getenv("PMI_SIZE");
  if (expected != nullptr && std::atoi(expected) != csm::parallel::size())
    throw InputError(
        "the launcher belongs to another MPI library than csm_dln does, so each process would run alone; use "
        "that library's mpirun, or --ranks");
  if (ranks && ranks != csm::parallel::size())
    throw InputError(csm::text("--ranks is ", *ranks, ", but the launcher has started ",
                               csm::parallel::size(), "; leave one of the two out"));
}

int execute(int argc, char** argv, const csm::Launcher& launcher, bool launched) {
  const po::options_description options = describe_options();
  const po::variables_map given = parse(argc, argv, options);
  const auto has = [&](const char* name) { return given.count(name) > 0; };
  if (has("help")) return print(csm::text(usage, options, statuses));
  if (has("version")) return print(csm::text("csm_dln ", csm::simulation::version(), "\n"));

  const Strings files = has("file") ? given["file"].as<Strings>() : Strings{};
  if (files.size() > 1)
    throw InputError("one parameter file is expected, but got '" + csm::input::join(files, "', '") +
                     "'; put quotes around a value with spaces");
  if ((files.empty() || files[0].empty()) && !has("print-defaults"))
    throw InputError("a parameter file is needed; see csm_dln --help");
  if (has("resume") && has("overwrite"))
    throw InputError("--resume and --overwrite exclude each other; give one");
  Strings overrides = has("set") ? given["set"].as<Strings>() : Strings{};
  if (has("output")) overrides.push_back("Output/Directory=" + given["output"].as<std::string>());
  const auto read = [&](const Strings& kept_defaults) {
    const csm::EndOnSignal end_on_signal(stopped);
    csm::input::Settings settings;
    csm::parallel::together([&] {
      settings = csm::input::read_settings(files.empty() ? "" : files[0], overrides,
                                           csm::cases::known_cases(), kept_defaults);
    });
    return settings;
  };
  if (has("print-defaults"))
    return print(csm::simulation::settings_in_force(read, has("resume")).as_parameter_file());
  std::optional<int> ranks = has("ranks") ? parse_ranks(given["ranks"].as<std::string>()) : std::nullopt;
  if (launched) check_launcher(ranks);
  csm::input::Settings settings = read({});
  if (!launched && !has("check")) {
    if (!has("ranks")) ranks = ranks_in_file(settings, files[0]);
    if (const int count = ranks ? *ranks : csm::simulation::useful_ranks(settings); count > 1)
      return launcher.run(count);
  }
  const bool unchosen = !launched && !has("ranks") && ranks && settings.entry("Solver/Ranks").is_default;
  const bool whole = csm::simulation::run(
      std::move(settings), read, {has("resume"), has("overwrite"), has("check"), has("quiet"), unchosen});
  return whole ? finished : stopped;
}

Status report(const std::exception& error, Status status) {
  if (csm::parallel::is_root()) std::cerr << csm::text("csm_dln: error: ", error.what(), "\n");
  return status;
}

/// For a failure on one rank, which the others would wait for in vain.
Status end_all_ranks(const std::string& cause) {
  std::cerr << "csm_dln: error: " + cause + "\n";
  if (csm::parallel::size() > 1) csm::parallel::abort(failed);
  return failed;
}

}  // namespace

int main(int argc, char** argv) {
  csm::catch_signals();
  csm::Launcher::listen();
  const csm::Launcher launcher(argc, argv);
  const csm::parallel::Session session(argc, argv);
  try {
    return execute(argc, argv, launcher, session.launched());
  } catch (const InputError& error) {
    return report(error, bad_input);
  } catch (const csm::RunError& error) {
    return report(error, failed);
  } catch (const std::bad_alloc&) {
    return end_all_ranks("out of memory; use a coarser mesh or more machines");
  } catch (const std::exception& error) {
    return end_all_ranks(error.what());
  } catch (...) {
    return end_all_ranks("a library failed without giving a cause");
  }
}
