// Preloaded into a program, this holds it just before main(), with its libraries bound, and forks a copy
// for each client.cc that connects to the socket on standard input. See tests/warm.py.
#include <dlfcn.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <map>
#include <string>
#include <vector>

namespace {

void require(bool done, const char* what) {
  if (done) return;
  std::perror(what);
  std::abort();
}

/// Reports how each copy ends. Returns only in a copy, with the connection to its client.
int serve() {
  sigset_t ended;
  sigemptyset(&ended);
  sigaddset(&ended, SIGCHLD);
  sigprocmask(SIG_BLOCK, &ended, nullptr);
  pollfd events[] = {{STDIN_FILENO, POLLIN, 0}, {signalfd(-1, &ended, SFD_CLOEXEC), POLLIN, 0}};
  std::map<pid_t, int> connections;
  while (true) {
    if (poll(events, 2, -1) < 0) continue;
    if (signalfd_siginfo notice; events[1].revents != 0 && read(events[1].fd, &notice, sizeof notice) > 0)
      for (int status = 0, copy = 0; (copy = waitpid(-1, &status, WNOHANG)) > 0; connections.erase(copy)) {
        send(connections[copy], &status, sizeof status, MSG_NOSIGNAL);
        close(connections[copy]);
      }
    if (events[0].revents == 0) continue;
    const int connection = accept4(STDIN_FILENO, nullptr, nullptr, SOCK_CLOEXEC);
    const pid_t copy = connection < 0 ? -1 : fork();
    require(copy >= 0, "cannot start a copy");
    if (copy == 0) {
      sigprocmask(SIG_UNBLOCK, &ended, nullptr);
      return connection;
    }
    connections[copy] = connection;
  }
}

/// They last as long as the process.
std::vector<char*> words_of(const std::string& path) {
  std::ifstream file(path);
  std::vector<char*> words;
  for (std::string word; std::getline(file, word, '\0');) words.push_back(strdup(word.c_str()));
  return words;
}

void reopen(int stream, const std::string& path, int flags) {
  const int file = open(path.c_str(), flags);
  require(file >= 0 && dup2(file, stream) == stream && close(file) == 0, path.c_str());
}

/// Takes on the client's output, directory, cores and environment, and returns its arguments.
std::vector<char*> stand_in(int connection) {
  ucred client{};
  socklen_t size = sizeof client;
  require(getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &client, &size) == 0, "unknown client");
  // A client sends nothing, so the one event on the connection is its death.
  fcntl(connection, F_SETOWN, getpid());
  fcntl(connection, F_SETSIG, SIGKILL);
  fcntl(connection, F_SETFL, O_ASYNC);

  const std::string process = "/proc/" + std::to_string(client.pid);
  reopen(STDIN_FILENO, "/dev/null", O_RDONLY);
  reopen(STDOUT_FILENO, process + "/fd/1", O_WRONLY | O_APPEND | O_NOCTTY);
  reopen(STDERR_FILENO, process + "/fd/2", O_WRONLY | O_APPEND | O_NOCTTY);
  require(chdir((process + "/cwd").c_str()) == 0, "cannot enter the client's directory");
  if (cpu_set_t cores; sched_getaffinity(client.pid, sizeof cores, &cores) == 0)
    sched_setaffinity(0, sizeof cores, &cores);
  clearenv();
  for (char* variable : words_of(process + "/environ")) putenv(variable);
  return words_of(process + "/cmdline");
}

}  // namespace

// NOLINTNEXTLINE(bugprone-reserved-identifier): the C library's function, which calls main()
extern "C" int __libc_start_main(void* main, int /*argc*/, char** /*argv*/, void* init, void* finish,
                                 void* finish_loader, void* stack) {
  const auto start = reinterpret_cast<decltype(&__libc_start_main)>(dlsym(RTLD_NEXT, "__libc_start_main"));
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  std::vector<char*> arguments = stand_in(serve());
  const int count = static_cast<int>(arguments.size());
  arguments.push_back(nullptr);
  return start(main, count, arguments.data(), init, finish, finish_loader, stack);
}
