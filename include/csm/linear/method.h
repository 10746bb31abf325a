// One way to solve the linear system: FGMRES with a particular preconditioner.
#pragma once

#include <memory>

#include "csm/linear/error_norm.h"

namespace csm::linear {

class OutletModes;

/// Iterations end when the error is at most `error` and the residual does at most `work` on `state`. They end
/// in any case at an error of `least_error`.
struct Goal {
  double error = 0, least_error = 0;
  const Vector* state = nullptr;
  double work = 0;
  bool at_start = false;                 ///< of a run, whose problems are harder than those that follow
  const OutletModes* outlets = nullptr;  ///< Solver sets it: the solution is to be completed with these
};

struct Progress {
  int iterations = 0;
  double reduction = 1;  ///< of the error; not finite after a breakdown
  bool reached = false;  ///< the goal, or all that the precision allows

  /// A decade is a tenfold reduction.
  double decades() const { return reduction < 1 ? -std::log10(std::max(reduction, 1e-10)) : 0; }
};

/// Work in units of one matrix entry applied to a vector, summed over the ranks. Counting in place of
/// timing makes the renewal of factors, and so the run, repeatable.
struct Cost {
  double factor = 0, iteration = 0;

  Cost operator+(const Cost& other) const { return {factor + other.factor, iteration + other.iteration}; }
};

class Method {
 public:
  virtual ~Method() = default;
  /// Renews the preconditioner from the present matrix. False, on every rank, if that failed.
  virtual bool factor() = 0;
  /// Starts from zero and writes the owned entries of `solution`.
  virtual Progress iterate(const Residual& residual, Vector& solution, const Goal& goal,
                           int most_iterations) = 0;
  /// Valid after factor().
  virtual Cost cost() const = 0;
};

/// Single precision: the block preconditioner with ILU(fill) or complete factors on the velocity, and MUMPS.
std::unique_ptr<Method> native_block_ilu(System& system, ErrorNorm& norm, int fill, Coupling coupling);
std::unique_ptr<Method> native_block_lu(System& system, ErrorNorm& norm);
/// Single precision: a coarse level, and then a sweep over patches on which the whole system is factored.
/// Null if that would not fit in the memory.
std::unique_ptr<Method> native_patches(System& system, ErrorNorm& norm);
std::unique_ptr<Method> native_direct(System& system, ErrorNorm& norm);
/// Double precision, on Epetra: the block preconditioner with Ifpack or ML on the velocity, and Amesos.
std::unique_ptr<Method> trilinos_block_ilu(System& system, ErrorNorm& norm, int fill);
std::unique_ptr<Method> trilinos_block_amg(System& system, ErrorNorm& norm);
std::unique_ptr<Method> trilinos_direct(System& system, ErrorNorm& norm);

}  // namespace csm::linear
