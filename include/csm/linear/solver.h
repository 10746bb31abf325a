// Chooses among the methods, decides when to renew their factors, and falls back when one fails.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "csm/linear/workspace.h"

namespace csm::linear {

/// Whether the mesh is small enough for a global factorisation; beyond, its cost outgrows the unknowns.
inline bool can_factor(const mesh::LocalMesh& mesh) {
  return mesh.unknowns() < (mesh.dim == 2 ? 600'000 : 40'000);
}

/// The methods form a ladder from cheap to robust. What each costs is learnt separately for each octave
/// of sigma, since the step size decides which is best and a controller keeps returning to the same sizes.
class Solver {
 public:
  Solver(System& system, const input::SolverSettings& settings);

  /// Starts a new problem, and picks the method for it.
  void begin();
  /// A correction that reduces the residual by `reduction`, or by as much as one Krylov cycle does. False
  /// when every method has failed on this problem.
  bool correct(const Vector& residual, Vector& correction, double reduction);
  /// The last correction did not do what it promised: go on with a stronger method, if there is one.
  bool escalate();

  long iterations() const { return iterations_; }
  /// How many corrections each method has made.
  const std::map<std::string, long>& usage() const { return usage_; }

 private:
  struct Rung {
    std::string name;
    std::function<std::unique_ptr<Method>()> make;
    bool candidate;  ///< may be chosen for its speed, not only after a failure
    double hope;  ///< the least work for a decade that it might need, in units of the first rung's iteration
    std::unique_ptr<Method> method = nullptr;
    long last_used = 0;
    // Since the last factorisation:
    bool stale = true;
    double sigma = 0, work = 0, decades = 0;
  };
  /// Recent work and gain of one rung in one octave.
  struct Record {
    double work = 0, decades = 0;
    double expiry = 0;  ///< the total work at which it is worth trying again
    int problems = 0;
    double rate() const { return work / decades; }
  };

  void add_rung(const std::string& name, bool candidate, double hope,
                std::function<std::unique_ptr<Method>()> make);
  int choose() const;
  bool refactor(Rung& rung, double& work);
  void account(double work, double decades);

  System& system_;
  Workspace workspace_;
  std::vector<Rung> rungs_;
  std::map<int, std::vector<Record>> records_;
  std::map<std::string, long> usage_;
  int steady_rung_ = 0;  ///< for a Stokes problem: the most fill or, on a large mesh, multigrid
  int octave_ = 0, current_ = 0, cycles_ = 0;
  long problems_ = 0, iterations_ = 0;
  double total_work_ = 0, unit_ = 0;
  bool fresh_ = false;  ///< the current rung's factors are of this problem
};

}  // namespace csm::linear
