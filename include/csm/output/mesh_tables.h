// A mesh's points and cells, as the fields and the checkpoints both store them.
#pragma once

#include "csm/mesh/partition.h"
#include "csm/output/hdf5_file.h"

namespace csm::output {

/// Writes `points` and `cells`, in the order of their ids, with `prefix` before each name. Collective.
void write_mesh_tables(const mesh::LocalMesh& mesh, Hdf5File& file, const std::string& prefix = "");
/// The room that they take.
std::size_t mesh_table_bytes(const mesh::LocalMesh& mesh);

}  // namespace csm::output
