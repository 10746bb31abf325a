#include "csm/support/launcher.h"

#include <mpi.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <filesystem>
#include <random>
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
constexpr std::array anywhere{"OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
                              "OMPI_MCA_orte_execute_quiet=1"};
constexpr std::array on_one_machine{"OMPI_MCA_rmaps_base_oversubscribe=1",
                                    "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe",
                                    "OMPI_MCA_hwloc_base_binding_policy=none",
                                    "PRTE_MCA_hwloc_default_binding_policy=none",
                                    "OMPI_MCA_pml=ob1",
                                    "OMPI_MCA_btl=self,vader",
                                    "OMPI_MCA_plm_rsh_agent=sh"};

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

}  // namespace

Launcher::Launcher(int argc, char** argv) : arguments_(argv + 1, argv + argc) {
  for (char** variable = environ; *variable != nullptr; ++variable) environment_.emplace_back(*variable);
  const auto add_unless_set = [&](const std::string& setting) {
    if (std::getenv(setting.substr(0, setting.find('=')).c_str()) == nullptr) environment_.push_back(setting);
  };
  std::ranges::for_each(anywhere, add_unless_set);
  add_unless_set("OMPI_MCA_orte_top_session_dir=" + own_temporary_folder());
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
  const pid_t child = fork();
  if (child < 0) throw RunError("cannot start " + command[0]);
  if (child == 0) {
    // mpirun answers the terminal's Ctrl-C by killing its ranks, so it gets a session out of that reach. If
    // this process is killed, the ranks still stop with a checkpoint.
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGUSR1);
    if (std::freopen("/dev/null", "r", stdin) != nullptr) execve(words[0], words.data(), variables.data());
    _exit(1);
  }
  int status = 0;
  for (bool passed_on = false; waitpid(child, &status, WNOHANG) == 0; usleep(20000))
    if (stop_signal() != 0 && !std::exchange(passed_on, true)) kill(child, SIGUSR1);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

}  // namespace csm
