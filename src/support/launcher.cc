#include "csm/support/launcher.h"

#include <fcntl.h>
#include <mpi.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <iostream>
#include <random>
#include <thread>
#include <utility>

#include "csm/support/error.h"
#include "csm/support/resources.h"
#include "csm/support/signals.h"

namespace csm {
namespace {

/// Debian's plain mpirun may belong to another library than the one linked.
#ifdef OPEN_MPI
constexpr const char* own_mpirun = "mpirun.openmpi";
#else
constexpr const char* own_mpirun = "mpirun.mpich";
#endif

/// Variables and not options, because each launcher refuses the others' options. OMPI_ is for Open MPI 4, and
/// PRTE_ for version 5.
constexpr std::array anywhere{"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1"};
constexpr std::array on_one_machine{"OMPI_MCA_rmaps_base_oversubscribe=1",
                                    "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe",
                                    "OMPI_MCA_hwloc_base_binding_policy=none",
                                    "PRTE_MCA_hwloc_default_binding_policy=none",
                                    "OMPI_MCA_pml=ob1",
                                    "OMPI_MCA_btl=self,vader",
                                    "OMPI_MCA_plm_rsh_agent=sh",
                                    "PRTE_MCA_plm_ssh_agent=sh"};

/// Set for the ranks that Launcher::run() starts.
constexpr const char* listening = "CSM_DLN_STOP_ON_INPUT";

int slurm_tasks() {
  const char* tasks = std::getenv("SLURM_NTASKS");
  if (tasks == nullptr) tasks = std::getenv("SLURM_CPUS_ON_NODE");
  return std::getenv("SLURM_JOB_ID") == nullptr || tasks == nullptr ? 0 : std::atoi(tasks);
}

/// By default all launchers share one, which each removes as it ends, even under another that is just
/// starting.
std::string own_temporary_folder() {
  const char* base = std::getenv("TMPDIR");
  return text(base != nullptr && *base != '\0' ? base : "/tmp", "/csm_dln.", std::random_device()());
}

std::string find_program(const std::string& name, const std::string& beside) {
  std::istringstream folders(beside.empty() && std::getenv("PATH") != nullptr ? std::getenv("PATH") : beside);
  for (std::string folder; std::getline(folders, folder, ':');)
    if (const std::filesystem::path file = std::filesystem::path(folder) / name;
        access(file.c_str(), X_OK) == 0)
      return file;
  return "";
}

std::string find_mpirun() {
  const std::string plain = find_program("mpirun", "");
  if (plain.empty())
    throw RunError("several ranks need mpirun, which is not on the PATH; install it, or give --ranks 1");
  const std::string own = find_program(own_mpirun, std::filesystem::path(plain).parent_path());
  return own.empty() ? plain : own;
}

std::vector<char*> pointers(std::vector<std::string>& words) {
  std::vector<char*> list(words.size() + 1, nullptr);
  std::ranges::transform(words, list.begin(), [](std::string& word) { return word.data(); });
  return list;
}

/// Both ends stay open here, so a write never fails, and a read never waits for the end.
struct Pipe {
  Pipe() {
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw RunError("cannot make a pipe to mpirun");
  }
  ~Pipe() { std::ranges::for_each(ends, close); }
  Pipe(const Pipe&) = delete;
  Pipe& operator=(const Pipe&) = delete;

  /// Empty if nothing comes in that time.
  std::string take(int milliseconds) const {
    pollfd watched{ends[0], POLLIN, 0};
    std::array<char, 4096> bytes{};
    const ssize_t count = poll(&watched, 1, milliseconds) > 0 ? read(ends[0], bytes.data(), bytes.size()) : 0;
    return {bytes.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0))};
  }

  std::array<int, 2> ends{};  ///< to read and to write
};

/// Passes on mpirun's standard error. Open MPI puts its own messages between two rules. Those that only say
/// that the status is not 0 are dropped, since the ranks have said why, and 75 is no failure.
class ErrorRelay {
 public:
  ~ErrorRelay() { std::cerr << message_ + rest_; }

  void add(const std::string& bytes) {
    rest_ += bytes;
    for (std::size_t end = rest_.find('\n'); end != std::string::npos; end = rest_.find('\n')) {
      const bool rule = rest_.starts_with("--------"), between_rules = rule == message_.empty();
      message_ += rest_.substr(0, end + 1);
      rest_.erase(0, end + 1);
      if (between_rules) continue;
      if (!rule || message_.find("non-zero") == std::string::npos) std::cerr << message_;
      message_.clear();
    }
  }

 private:
  std::string message_, rest_;  ///< an unfinished message, and an unfinished line
};

}  // namespace

Launcher::Launcher(int argc, char** argv) : arguments_(argv + 1, argv + argc) {
  for (char** variable = environ; *variable != nullptr; ++variable) environment_.emplace_back(*variable);
  const auto add_unless_set = [&](const std::string& setting) {
    if (std::getenv(setting.substr(0, setting.find('=')).c_str()) == nullptr) environment_.push_back(setting);
  };
  std::ranges::for_each(anywhere, add_unless_set);
  add_unless_set("OMPI_MCA_orte_top_session_dir=" + own_temporary_folder());
  add_unless_set(text(listening, "=1"));
  if (slurm_tasks() == 0) std::ranges::for_each(on_one_machine, add_unless_set);
}

int Launcher::ranks_at_hand() { return slurm_tasks() > 0 ? slurm_tasks() : idle_cores(); }

int Launcher::run(int ranks) const {
  std::vector<std::string> command{find_mpirun(), "-np", std::to_string(ranks),
                                   std::filesystem::read_symlink("/proc/self/exe")};
  command.insert(command.end(), arguments_.begin(), arguments_.end());
  std::vector<std::string> environment = environment_;
  const std::vector<char*> words = pointers(command), variables = pointers(environment);
  std::signal(SIGCHLD, SIG_DFL);
  const Pipe requests, errors;
  const pid_t child = fork();
  if (child < 0) throw RunError("cannot start " + command[0]);
  if (child == 0) {
    // mpirun answers the terminal's Ctrl-C by killing its ranks, so it gets a session out of that reach. If
    // this process is killed, the ranks still stop with a checkpoint.
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGUSR1);
    dup2(requests.ends[0], STDIN_FILENO);
    dup2(errors.ends[1], STDERR_FILENO);
    execve(words[0], words.data(), variables.data());
    std::perror(words[0]);
    _exit(1);
  }
  int status = 0;
  ErrorRelay relay;
  for (bool passed_on = false; waitpid(child, &status, WNOHANG) == 0; relay.add(errors.take(20)))
    if (const auto number = static_cast<char>(stop_signal()); number != 0 && !passed_on)
      passed_on = write(requests.ends[1], &number, 1) == 1;
  for (std::string bytes = errors.take(0); !bytes.empty(); bytes = errors.take(0)) relay.add(bytes);
  const int result = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  if (const int number = result - 128; number > 0 && number < SIGRTMIN)
    std::cerr << text("csm_dln: error: ", WIFEXITED(status) ? "a rank" : "mpirun", " was ended by signal ",
                      number, " (", strsignal(number), ")",
                      number == SIGKILL ? ", which the system also sends when memory runs out" : "", "\n");
  return result;
}

void Launcher::listen() {
  if (std::getenv(listening) == nullptr) return;
  // Nothing else may wait for that input, as a parameter file named /dev/stdin would.
  const int requests = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 3);
  if (std::freopen("/dev/null", "r", stdin) == nullptr) return;
  std::thread([requests] {
    if (char number = 0; read(requests, &number, 1) == 1) kill(getpid(), number);
  }).detach();
}

}  // namespace csm
