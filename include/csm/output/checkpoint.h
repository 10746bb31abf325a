// Checkpoint files, in the format that docs/output.md describes. Every call is collective.
#pragma once

#include <optional>

#include "csm/mesh/whole_mesh.h"
#include "csm/output/files.h"
#include "csm/support/archive.h"

namespace csm::output {

/// Writes checkpoint-STEP.h5 whole, then removes all older ones but the newest.
void write_checkpoint(const fs::path& folder, long step, const mesh::LocalMesh& mesh, const Archive& archive);

/// `path` itself if it is a file; else the folder's newest sound checkpoint, with a warning for each
/// damaged one passed over, or nothing if it has none at all. Throws InputError if none is sound, or if
/// a later release wrote it.
std::optional<fs::path> find_checkpoint(const fs::path& path);

/// The lists and texts, which tell whether the rest fits the mesh.
Archive read_checkpoint_header(const fs::path& file);
void read_checkpoint_fields(const fs::path& file, const mesh::LocalMesh& mesh, Archive& archive);

/// Nothing if an earlier release wrote the file, which then lacks the mesh.
std::optional<mesh::WholeFlow> read_checkpoint_flow(const fs::path& file, int dim);

/// Renames the checkpoints that are newer than `sound` to NAME.damaged.
void set_aside_newer_checkpoints(const fs::path& sound);

}  // namespace csm::output
