#include "csm/support/resources.h"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <thread>
#include <vector>

namespace csm {
namespace {

const auto program_start = std::chrono::steady_clock::now();
PhaseTimer* innermost_timer = nullptr;

/// The number in the file, or infinity if it holds none (as for "max") or a negative one.
double limit_in(const std::filesystem::path& file) {
  double limit = 0;
  return std::ifstream(file) >> limit && limit >= 0 ? limit : HUGE_VAL;
}

/// The folders of a process's control groups for one controller, of version 1 or 2, and of their ancestors.
/// Schedulers set their limits on some ancestor, and a container sees its own group as the topmost.
std::vector<std::filesystem::path> group_folders(const std::filesystem::path& membership,
                                                 const std::filesystem::path& root,
                                                 const std::string& controller) {
  std::vector<std::filesystem::path> folders;
  std::ifstream groups(membership);
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    if (!controllers.empty() && ("," + controllers + ",").find("," + controller + ",") == std::string::npos)
      continue;
    // Controllers that share a hierarchy are mounted under all their names, and linked under each.
    std::error_code ignored;
    folders.push_back(root /
                      (std::filesystem::exists(root / controllers, ignored) ? controllers : controller));
    for (const auto& part : std::filesystem::path(path).relative_path())
      folders.push_back(folders.back() / part);
  }
  return folders;
}

/// The ticks that each processor has been idle.
std::map<int, double> idle_ticks() {
  std::map<int, double> ticks;
  std::ifstream stat("/proc/stat");
  for (std::string line; std::getline(stat, line);) {
    std::array<double, 5> fields{};  // user, nice, system, idle and waiting for the disk
    std::istringstream words(line.starts_with("cpu") && line[3] != ' ' ? line.substr(3) : "");
    if (int number = 0; words >> number >> fields[0] >> fields[1] >> fields[2] >> fields[3] >> fields[4])
      ticks[number] = fields[3] + fields[4];
  }
  return ticks;
}

/// Whether each core that this process may use is idle for a tenth of a second, with all its threads.
std::map<std::string, bool> look_at_cores() {
  constexpr double seconds = 0.1;
  const std::map<int, double> before = idle_ticks();
  std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
  cpu_set_t allowed;
  std::map<std::string, bool> cores;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return cores;
  for (const auto& [number, ticks] : idle_ticks()) {
    if (number >= CPU_SETSIZE || !CPU_ISSET(number, &allowed) || !before.contains(number)) continue;
    std::string threads = std::to_string(number);
    std::ifstream("/sys/devices/system/cpu/cpu" + threads + "/topology/thread_siblings_list") >> threads;
    cores.emplace(threads, true).first->second &=
        ticks - before.at(number) > 0.5 * seconds * static_cast<double>(sysconf(_SC_CLK_TCK));
  }
  return cores;
}

}  // namespace

double control_group_limit(const std::filesystem::path& membership, const std::filesystem::path& root) {
  double bytes = HUGE_VAL;
  for (const std::filesystem::path& folder : group_folders(membership, root, "memory"))
    bytes = std::min({bytes, limit_in(folder / "memory.max"), limit_in(folder / "memory.limit_in_bytes")});
  return bytes;
}

double control_group_cores(const std::filesystem::path& membership, const std::filesystem::path& root) {
  double cores = HUGE_VAL;
  for (const std::filesystem::path& folder : group_folders(membership, root, "cpu")) {
    if (double quota = 0, period = 0; std::ifstream(folder / "cpu.max") >> quota >> period)
      cores = std::min(cores, quota / period);
    if (double period = 0; std::ifstream(folder / "cpu.cfs_period_us") >> period)
      cores = std::min(cores, limit_in(folder / "cpu.cfs_quota_us") / period);
  }
  return cores;
}

int idle_cores() {
  // Another program that is busy for a moment must not halve the speed of a long run.
  constexpr int most_looks = 30;
  long idle = 1;
  for (int look = 0; look < most_looks; ++look) {
    const std::map<std::string, bool> cores = look_at_cores();
    idle = std::max<long>(idle, std::ranges::count_if(cores, [](const auto& core) { return core.second; }));
    if (idle >= std::ssize(cores) || static_cast<double>(idle + 1) > control_group_cores()) break;
  }
  return std::max(static_cast<int>(std::min(static_cast<double>(idle), control_group_cores())), 1);
}

double wall_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - program_start).count();
}

double peak_memory_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
}

double available_memory_bytes() {
  double bytes = control_group_limit();
  std::ifstream info("/proc/meminfo");
  for (std::string word; info >> word;)
    if (double kilobytes = 0; word == "MemAvailable:" && info >> kilobytes)
      bytes = std::min(bytes, 1024 * kilobytes);
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  return bytes;
}

std::map<std::string, PhaseTotals>& phase_totals() {
  static std::map<std::string, PhaseTotals> totals;
  return totals;
}

PhaseTimer::PhaseTimer(const char* phase, double bytes)
    : totals_(phase_totals()[phase]), outer_(innermost_timer), start_(wall_seconds()) {
  totals_.bytes += bytes;

  innermost_timer = this;
}

PhaseTimer::~PhaseTimer() {
  const double elapsed = wall_seconds() - start_;
  totals_.seconds += elapsed;
  if (outer_ != nullptr) outer_->totals_.seconds -= elapsed;
  innermost_timer = outer_;
}

}  // namespace csm
