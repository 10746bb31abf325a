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
  /// Returns the exit status. Each request to stop becomes SIGUSR1, the one that every mpirun passes on.
  int run(int ranks) const;

 private:
  std::vector<std::string> arguments_, environment_;
};

}  // namespace csm
