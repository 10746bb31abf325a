// What a run says on standard output.
#pragma once

#include <string>

namespace csm::output {

/// On a terminal one line is redrawn; elsewhere plain lines follow each other. Only the root prints.
class Progress {
 public:
  Progress(bool quiet, double start_time, double end_time);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void say(const std::string& line);
  void update(long step, double time, double step_size, double energy);
  /// For a search, whose end no time foretells. Every step is shown.
  void update_search(long step, double step_size, double energy, const std::string& status);

 private:
  void redraw(const std::string& line);
  void end_line();

  bool silent_, terminal_;
  double end_time_;
  double shown_time_, shown_wall_;
  double next_wall_ = 0;
  double recent_wall_ = 0, recent_time_ = 0;  ///< sums that forget, for the pace
  bool line_open_ = false;
};

}  // namespace csm::output
