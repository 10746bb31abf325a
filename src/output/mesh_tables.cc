#include "csm/output/mesh_tables.h"

#include <algorithm>

namespace csm::output {

void write_mesh_tables(const mesh::LocalMesh& mesh, Hdf5File& file, const std::string& prefix) {
  std::vector<double> places;
  for (const Point& x : mesh.points) places.insert(places.end(), x.begin(), x.end());
  std::vector<int> cells(mesh.cell_points.size());
  std::ranges::transform(mesh.cell_points, cells.begin(), [&](int p) { return mesh.point_numbering.ids[p]; });
  file.write(prefix + "points", Slab(mesh.point_numbering), places, 3);
  file.write(prefix + "cells", Slab(mesh.cell_numbering), cells, mesh::points_per_cell(mesh.dim));
}

std::size_t mesh_table_bytes(const mesh::LocalMesh& mesh) {
  return sizeof(Point) * mesh.point_numbering.global_size +
         sizeof(int) * mesh::points_per_cell(mesh.dim) * mesh.cell_numbering.global_size;
}

}  // namespace csm::output
