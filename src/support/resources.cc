#include "csm/support/resources.h"

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <fstream>

namespace csm {
namespace {

const auto program_start = std::chrono::steady_clock::now();
PhaseTimer* innermost_timer = nullptr;

/// The number in the file, or infinity if it holds none (as for "max").
double limit_in(const std::filesystem::path& file) {
  double bytes = 0;
  return std::ifstream(file) >> bytes ? bytes : HUGE_VAL;
}

/// Schedulers set the limit on some ancestor of the process's control group.
double control_group_limit() {
  double limit = limit_in("/sys/fs/cgroup/memory/memory.limit_in_bytes");
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::")) continue;
    std::filesystem::path folder = "/sys/fs/cgroup";
    limit = std::min(limit, limit_in(folder / "memory.max"));
    for (const auto& part : std::filesystem::path(line.substr(3)).relative_path())
      limit = std::min(limit, limit_in((folder /= part) / "memory.max"));
  }
  return limit;
}

}  // namespace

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
  ++totals_.calls;
  innermost_timer = this;
}

PhaseTimer::~PhaseTimer() {
  const double elapsed = wall_seconds() - start_;
  totals_.seconds += elapsed;
  if (outer_ != nullptr) outer_->totals_.seconds -= elapsed;
  innermost_timer = outer_;
}

}  // namespace csm
