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
  /// The same for a whole problem, but not at the start of a run.
  double longest = HUGE_VAL;
  /// Takes its place if `make` finds that the method would not fit in the memory, and returns null.
  std::shared_ptr<const Rung> leaner{};
};

/// Inertia is all that makes factors of low fill work. A Stokes problem has none, and a steady search soon
/// has none.
enum class Problems { time_steps, steady_search, stokes };

std::vector<Rung> make_ladder(const mesh::LocalMesh& mesh, const input::SolverSettings& settings,
                              Problems problems);
inline std::vector<Rung> make_ladder(const mesh::LocalMesh& mesh, const input::SolverSettings& settings,
                                     bool stokes = false) {
  return make_ladder(mesh, settings, stokes ? Problems::stokes : Problems::time_steps);
}

/// What to change when every rung has failed, as a sentence.
std::string stalled_cure(const mesh::LocalMesh& mesh, const input::Settings& settings);

}  // namespace csm::linear
