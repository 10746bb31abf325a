// Runs this program again on several ranks.
#pragma once

#include <string>
#include <vector>

namespace csm {

class Launcher {
 public:
  /// Must be made before MPI starts, which leaves variables that would confuse the new ranks.
  Launcher(int argc, char** argv);

  /// The tasks of the Slurm allocation around this process, or else the idle cores.
  static int ranks_at_hand();
  /// Returns the exit status. A request to stop goes to the first rank through its standard input, where it
  /// waits until that rank has started. A signal to mpirun would be lost until then, or would kill the ranks.
  int run(int ranks) const;
  /// In a rank that run() has started, turns that request into a signal. Elsewhere it does nothing.
  static void listen();

 private:
  std::vector<std::string> arguments_, environment_;
};

}  // namespace csm
