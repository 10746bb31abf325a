// One way to solve the linear system: FGMRES with a particular preconditioner.
#pragma once

#include <memory>

#include "csm/input/settings.h"
#include "csm/linear/saddle_matrix.h"

namespace csm::linear {

class Workspace;

struct Progress {
  int iterations = 0;
  double reduction = 1;  ///< of the residual; not finite after a breakdown

  double decades() const { return reduction < 1 ? -std::log10(std::max(reduction, 1e-10)) : 0; }
};

/// Work in units of one matrix entry applied to a vector, summed over the ranks. Counting in place of
/// timing makes the choice of method, and so the run, repeatable.
struct Cost {
  double factor = 0, iteration = 0;
};

class Method {
 public:
  virtual ~Method() = default;
  /// Renews the preconditioner from the present matrix. False, on every rank, if that failed.
  virtual bool factor() = 0;
  /// A method for a second set of factors that shares this one's plan, or null if it has none to share.
  virtual std::unique_ptr<Method> sibling() const { return nullptr; }
  /// Frees what factor() makes anew in any case. Only factor() may follow.
  virtual void release() {}
  /// Starts from zero and writes the owned entries of `solution`.
  virtual Progress iterate(const Vector& rhs, Vector& solution, double reduction, int most_iterations) = 0;
  /// Valid after factor().
  virtual Cost cost() const = 0;
};

/// Single precision: the block preconditioner with ILU(fill) or complete factors on the velocity, and MUMPS.
std::unique_ptr<Method> native_block_ilu(Workspace& workspace, int fill, Coupling coupling);
std::unique_ptr<Method> native_block_lu(Workspace& workspace);
std::unique_ptr<Method> native_direct(Workspace& workspace);
/// Double precision: Belos on Epetra, with Ifpack, ML or Amesos.
std::unique_ptr<Method> trilinos_method(Workspace& workspace, input::Preconditioner preconditioner, int fill);

}  // namespace csm::linear
