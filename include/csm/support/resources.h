// Time and memory: what the run has used, and what the machine has left.
#pragma once

#include <filesystem>
#include <map>
#include <string>

namespace csm {

/// Wall seconds since the program started.
double wall_seconds();
double peak_memory_bytes();
/// The least of free memory, the control group's limit and the address-space limit.
double available_memory_bytes();
/// The memory limit of a process that is a member of these control groups, of version 1 or 2.
double control_group_limit(const std::filesystem::path& membership = "/proc/self/cgroup",
                           const std::filesystem::path& root = "/sys/fs/cgroup");
/// The same for its quota of processor time, in cores.
double control_group_cores(const std::filesystem::path& membership = "/proc/self/cgroup",
                           const std::filesystem::path& root = "/sys/fs/cgroup");
/// Of those that this process may use, within that quota, and at least 1. It watches them for a tenth of a
/// second, and for up to three seconds while any is busy.
int idle_cores();

struct PhaseTotals {
  double seconds = 0;
  double bytes = 0;  ///< the least memory traffic that the phase needs, where it is counted
};

/// This rank's totals for each phase.
std::map<std::string, PhaseTotals>& phase_totals();

/// What this rank has communicated, not counting what Trilinos and MUMPS do on their own.
struct Communication {
  double reductions = 0, exchanges = 0, messages = 0, bytes = 0;
};
inline Communication& communication() {
  static Communication totals;
  return totals;
}

/// Charges its lifetime to a phase, less that of the timers nested in it.
class PhaseTimer {
 public:
  explicit PhaseTimer(const char* phase, double bytes = 0);
  ~PhaseTimer();
  PhaseTimer(const PhaseTimer&) = delete;
  PhaseTimer& operator=(const PhaseTimer&) = delete;

 private:
  PhaseTotals& totals_;
  PhaseTimer* outer_;
  double start_;
};

}  // namespace csm
