// Started through a link NAME, this has the server.cc on NAME.socket run a copy of its program, and ends as
// that copy does.
#include <sys/auxv.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>

int main() {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): getauxval returns addresses as numbers
  const char* name = reinterpret_cast<const char*>(getauxval(AT_EXECFN));
  sockaddr_un address{AF_UNIX, {}};
  std::snprintf(address.sun_path, sizeof address.sun_path, "%s.socket", name);
  const int server = socket(AF_UNIX, SOCK_STREAM, 0);
  int status = 0;
  if (connect(server, reinterpret_cast<sockaddr*>(&address), sizeof address) != 0 ||
      read(server, &status, sizeof status) != sizeof status) {
    std::fprintf(stderr, "no answer on %s\n", address.sun_path);
    return 127;
  }
  if (WIFSIGNALED(status)) std::raise(WTERMSIG(status));
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
