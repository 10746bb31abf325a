// The methods that the settings allow, from cheap to robust.
#pragma once

#include <functional>
#include <string>

#include "csm/input/settings.h"
#include "csm/linear/method.h"

namespace csm::linear {

struct Rung {
  std::string name;
  std::function<std::unique_ptr<Method>(System&, ErrorNorm&)> make;
  /// The iterations for a decade, with fresh factors, beyond which the next rung is better.
  double slowest;
};

/// A Stokes problem has no inertia, which is all that makes factors of low fill work. The steps of a
/// steady search soon have none either.
std::vector<Rung> make_ladder(const mesh::LocalMesh& mesh, const input::SolverSettings& settings,
                              bool stokes = false, bool steady = false);

/// What to change when every rung has failed, as a sentence.
std::string stalled_cure(const mesh::LocalMesh& mesh, const input::Settings& settings);

}  // namespace csm::linear
