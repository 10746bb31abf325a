// Requests to stop, from a user or a scheduler.
#pragma once

namespace csm {

/// From now on SIGINT, SIGTERM, SIGUSR1 and, unless it is ignored, SIGHUP only set stop_signal(). A closed
/// pipe or a file-size limit makes a write fail without ending the process.
void catch_signals();
/// The last of those signals that this process has received, or 0.
int stop_signal();

/// While one exists, those signals end the process at once with `status`: for work that has written nothing.
class EndOnSignal {
 public:
  explicit EndOnSignal(int status);
  ~EndOnSignal();
  EndOnSignal(const EndOnSignal&) = delete;
  EndOnSignal& operator=(const EndOnSignal&) = delete;
};

}  // namespace csm
