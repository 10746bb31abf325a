#include "csm/output/progress.h"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <iomanip>
#include <iostream>

#include "csm/support/error.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::output {
namespace {

bool on_terminal() {
  if (isatty(STDOUT_FILENO) == 0) return false;
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return true;
  // mpirun gives its ranks a terminal even when it writes to a file itself.
  std::error_code unknown;
  const std::string target = std::filesystem::read_symlink(text("/proc/", getppid(), "/fd/1"), unknown);
  return target.starts_with("/dev/pts/") || target.starts_with("/dev/tty");
}

std::string clock_text(double seconds) {
  const long whole = std::lround(std::clamp(seconds, 0.0, 1e9));
  return text(whole / 3600, std::setfill('0'), ':', std::setw(2), whole / 60 % 60, ':', std::setw(2),
              whole % 60);
}

}  // namespace

Progress::Progress(bool quiet, double start_time, double end_time)
    : silent_(quiet || !parallel::is_root()),
      terminal_(on_terminal()),
      end_time_(end_time),
      shown_time_(start_time),
      shown_wall_(wall_seconds()) {}

Progress::~Progress() { end_line(); }

void Progress::end_line() {
  if (line_open_) std::cout << std::endl;
  line_open_ = false;
}

void Progress::say(const std::string& line) {
  end_line();
  if (!silent_) std::cout << line << std::endl;
}

void Progress::update(long step, double time, double step_size, double energy) {
  const double wall = wall_seconds();
  if (silent_ || (wall < next_wall_ && time != end_time_)) return;
  const double memory = std::exp((shown_wall_ - wall) / 30);
  recent_wall_ = memory * recent_wall_ + wall - shown_wall_;
  recent_time_ = memory * recent_time_ + time - shown_time_;
  const bool first =
      next_wall_ == 0 && time < end_time_;  // one step, with the set-up in it, predicts nothing
  shown_time_ = time;
  shown_wall_ = wall;
  next_wall_ = wall + (terminal_ ? 0.2 : 5);
  redraw(text("step ", step, "  t ", std::setprecision(5), time, "/", end_time_, "  dt ",
              std::setprecision(3), step_size, "  energy ", std::setprecision(6), energy, "  remaining ",
              first ? "?" : clock_text(recent_wall_ / recent_time_ * (end_time_ - time))));
}

void Progress::update_search(long step, double step_size, double energy, const std::string& status) {
  if (!silent_)
    redraw(text("step ", step, "  dt ", std::setprecision(3), step_size, "  energy ", std::setprecision(6),
                energy, "  ", status));
}

void Progress::redraw(const std::string& line) {
  std::cout << (terminal_ ? "\r" + line + "\033[K" : line + "\n") << std::flush;
  line_open_ = terminal_;
}

}  // namespace csm::output
