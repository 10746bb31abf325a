#include "csm/support/signals.h"

#include <csignal>
#include <initializer_list>

namespace csm {
namespace {

volatile std::sig_atomic_t received = 0;

}  // namespace

void catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int number) { received = number; };
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM, SIGUSR1}) sigaction(number, &action, nullptr);
  action.sa_handler = SIG_IGN;
  for (const int number : {SIGPIPE, SIGXFSZ}) sigaction(number, &action, nullptr);
}

int stop_signal() { return received; }

}  // namespace csm
