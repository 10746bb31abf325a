// Everything that the settings fix before the first step.
#pragma once

#include "csm/cases/domain.h"
#include "csm/flow/walls.h"

namespace csm::simulation {

/// Collective; throws InputError. The members refer to each other, so it stays where it was made.
struct Problem {
  explicit Problem(input::Settings given);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  /// Evaluates the user's expressions at times across the run, so that most faults show before it starts.
  void check_expressions(double start_time) const;
  /// The mesh's size, in one line.
  std::string describe() const;

  const input::Settings settings;
  const cases::Case flow;
  const cases::Domain domain;
  const fem::Space space;
  const fem::Boundary boundary;
  const flow::Model model;
  const std::vector<flow::WallFace> walls;
};

}  // namespace csm::simulation
