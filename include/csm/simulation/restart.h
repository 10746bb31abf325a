// Whether a checkpoint fits a problem. Every call is collective.
#pragma once

#include "csm/output/directory.h"
#include "csm/simulation/problem.h"
#include "csm/support/archive.h"

namespace csm::simulation {

/// What a checkpoint holds about its problem: the parameters and the mesh's fingerprint.
Archive describe_problem(const Problem& problem);

/// The defaults with which the run in `file` was started, where this release has others.
std::vector<std::string> kept_defaults(const input::Settings& settings, const std::filesystem::path& file);

/// The whole state in `file`. Throws InputError, naming what differs, unless it is of this problem.
Archive load_for_resume(const Problem& problem, const std::filesystem::path& file);

struct Start {
  double time = 0;
  fem::Vector velocity;
};
/// The time and velocity of Initial condition/Checkpoint, which need only share the mesh; else time 0.
Start load_start(const Problem& problem, const output::Directory& directory);

}  // namespace csm::simulation
