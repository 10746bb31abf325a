// The methods as a ladder from cheap to robust, which a problem climbs when one fails.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "csm/linear/policy.h"
#include "csm/linear/workspace.h"

namespace csm::linear {

/// policy.h decides where a problem starts, and when factors are renewed. Every call is collective.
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
  void release_scratch() { workspace_.fgmres.release(); }

  long iterations() const { return iterations_; }
  /// How many corrections each method has made.
  const std::map<std::string, long>& usage() const { return usage_; }

 private:
  struct Factors {
    std::unique_ptr<Method> method;
    FactorAge age;
    long last_used = 0;  ///< the number of that problem
  };
  struct Rung {
    std::string name;
    std::function<std::unique_ptr<Method>()> make;
    FactorShelf shelf;
    std::vector<Factors> sets;
  };
  /// The present problem's stay on one rung.
  struct Visit {
    int rung = 0;
    bool trial = false;  ///< another method is known to work
    bool fresh = false;  ///< its factors are of this problem
    int exhausted_cycles = 0;
  };

  void add_native_rungs(bool flat);
  void add_trilinos_rungs(bool flat);
  void add_rung(const std::string& name, bool candidate, double hope, std::size_t sets,
                std::function<std::unique_ptr<Method>()> make);
  /// Renews the factors if they are due. Returns the work to charge, or nothing if that failed.
  std::optional<double> prepare(Factors& factors);
  /// Those of the present rung and step size.
  Factors& factors();
  bool too_slow(double decades, bool exhausted);
  bool on_last_rung() const { return visit_.rung + 1 == static_cast<int>(rungs_.size()); }

  System& system_;
  Workspace workspace_;
  std::vector<Rung> rungs_;
  MethodChoice choice_;
  Visit visit_;
  std::map<std::string, long> usage_;
  int steady_rung_ = 0;  ///< for a Stokes problem: the fullest factors or, on a large mesh, multigrid
  long problems_ = 0, iterations_ = 0;
};

}  // namespace csm::linear
