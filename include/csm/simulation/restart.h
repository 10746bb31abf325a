// Whether a checkpoint fits a problem. Every call is collective.
#pragma once

#include "csm/output/directory.h"
#include "csm/simulation/stepper.h"

namespace csm::simulation {

/// What a checkpoint holds about its problem: the parameters, the mesh's fingerprint and its stage.
Archive describe_problem(const Problem& problem);
/// For MeshStage::first.
Archive describe_first_mesh(const Problem& problem);

/// The stage of the run in `file`. Throws InputError if that began on another mesh than the settings give.
MeshStage stored_stage(const input::Settings& settings, const std::filesystem::path& file);

/// The defaults with which the run in `file` was started, where this release has others.
std::vector<std::string> kept_defaults(const input::Settings& settings, const std::filesystem::path& file);

/// The whole state in `file`. Throws InputError, naming what differs, unless it is of this problem.
Archive load_for_resume(const Problem& problem, const std::filesystem::path& file);

/// The time and velocity of Initial condition/Checkpoint, which need only share the domain; else time 0.
Start load_start(const Problem& problem, const output::Directory& directory);

}  // namespace csm::simulation
