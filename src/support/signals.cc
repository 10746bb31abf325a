#include "csm/support/signals.h"

#include <unistd.h>

#include <csignal>
#include <initializer_list>
#include <string_view>

namespace csm {
namespace {

volatile std::sig_atomic_t received = 0, status_at_once = 0;

void handle(int number) {
  received = number;
  if (status_at_once == 0) return;
  constexpr std::string_view message = "csm_dln: stopped by a signal while reading the input\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, message.data(), message.size());
  _exit(status_at_once);
}

bool under_nohup = false;

void note_nohup(int /*argc*/, char** /*argv*/, char** /*environment*/) {
  struct sigaction inherited {};
  sigaction(SIGHUP, nullptr, &inherited);
  under_nohup = inherited.sa_handler == SIG_IGN;
}
/// Before any library starts, since Open MPI's UCX takes SIGHUP for itself as it loads.
[[gnu::used, gnu::section(".preinit_array")]] constexpr auto first_of_all = note_nohup;

}  // namespace

void catch_signals() {
  struct sigaction action {};
  action.sa_handler = handle;
  action.sa_flags = SA_RESTART;
  sigset_t caught;
  sigemptyset(&caught);
  for (const int number : {SIGINT, SIGTERM, SIGUSR1, SIGHUP}) {
    if (number == SIGHUP && under_nohup) continue;
    sigaction(number, &action, nullptr);
    sigaddset(&caught, number);
  }
  // A parent blocks them to keep an early one waiting while this program loads.
  sigprocmask(SIG_UNBLOCK, &caught, nullptr);
  action.sa_handler = SIG_IGN;
  for (const int number : {SIGPIPE, SIGXFSZ}) sigaction(number, &action, nullptr);
  if (under_nohup) sigaction(SIGHUP, &action, nullptr);
}

int stop_signal() { return received; }

EndOnSignal::EndOnSignal(int status) { status_at_once = status; }
EndOnSignal::~EndOnSignal() { status_at_once = 0; }

}  // namespace csm
