#include "csm/mesh/mesh_file.h"

#include <regex>

#include "csm/input/text.h"
#include "csm/mesh/formats.h"

#include "csm/support/resources.h"

namespace csm::mesh {
namespace {

bool opens_with(const std::string& content, const char* pattern) {
  return std::regex_search(content.substr(0, 2000), std::regex(pattern),
                           std::regex_constants::match_continuous);
}

void refuse_other_formats(const std::string& bytes, const std::string& name) {
  const std::string meshio =
      "convert it with 'meshio convert --output-format gmsh22 FILE new.msh', and name its sides with Where "
      "if their groups are lost";
  const std::string gmsh = "open it in gmsh and save it as .msh";
  const std::vector<std::array<std::string, 3>> formats{
      {R"(version https://git-lfs)", "a Git LFS pointer and not the mesh itself",
       "fetch the mesh with 'git lfs pull'"},
      {R"([^]*<Xdmf)", "an XDMF file", meshio},
      {R"(# vtk DataFile|[^]*<VTKFile)", "a VTK file", meshio},
      {R"(\s*\((0|1|2|10) )", "an ANSYS Fluent mesh", meshio},
      {R"([^]*<dolfin)", "a DOLFIN XML mesh", meshio},
      {R"([^]*NDIME\s*=)", "an SU2 mesh", meshio},
      {R"(\s*\*(Heading|HEADING|Node|NODE))", "an Abaqus file", meshio},
      {R"(.HDF\r|CDF)", "an HDF5 or NetCDF file, such as MED, CGNS, Exodus or the data of an XDMF file",
       meshio},
      {R"(\s*-1\s+(164|2411)\s)", "an I-deas universal file", gmsh},
      {R"([^]*FoamFile)", "a part of an OpenFOAM case", "export the mesh with foamToVTK, and " + meshio},
      {R"(solid\s[^]*facet|ISO-10303)", "a geometry (STL or STEP) without cells",
       "mesh its inside with gmsh"},
      {R"(\s*\$NOD\s)", "gmsh's format 1", "save it with -format msh41 or -format msh22"},
      {R"(\x00\x00\x00\x01\x00\x00\x00[\x01-\x04])", "a binary Medit file of another byte order",
       "save it as text, in a .mesh file"},
      {"\x1f\x8b|PK\x03\x04", "compressed", "unpack it first"}};
  for (const auto& [pattern, format, cure] : formats)
    if (opens_with(bytes, pattern.c_str())) throw InputError(text(name, ":1: this is ", format, "; ", cure));
}

FileMesh read_any_format(const std::string& bytes, int dim, const std::vector<std::string>& named,
                         const std::string& name) {
  using namespace std::string_view_literals;
  if (opens_with(bytes, R"(\$MeshFormat\r?\n[\d.]+ 1 )")) {
    if (bytes.find("$EndElements") == std::string::npos)
      throw InputError(name +
                       ": the file is truncated before the end of its $Elements; export or copy it again");
    const bool old = opens_with(bytes, R"(\$MeshFormat\s+2)");
    return with_whole_groups(old ? read_gmsh_2(bytes, true, name) : read_with_gmsh(bytes, name), named);
  }
  if (bytes.starts_with("\1\0\0\0"sv) && bytes.size() > 8 && bytes[4] >= 1 && bytes[4] <= 4)
    return read_medit_binary(bytes, name);
  if (!opens_with(bytes, R"(\$MeshFormat)")) refuse_other_formats(bytes, name);
  const std::string content = input::decode(bytes, name);
  if (opens_with(content, R"(\s*\$MeshFormat\s+2)"))
    return with_whole_groups(read_gmsh_2(content, false, name), named);
  if (opens_with(content, R"(\s*\$MeshFormat)"))
    return with_whole_groups(read_with_gmsh(tidy_gmsh_text(content, name), name), named);
  if (opens_with(content, R"([^]*MeshVersionFormatted)")) return read_medit(content, name);
  if (!opens_with(content, R"(\s*\d+[ \t]+\d+[ \t]+\d+[ \t]*(\n|$))"))
    throw InputError(text(name,
                          ":1: this is not a mesh: it starts with none of $MeshFormat, MeshVersionFormatted "
                          "and FreeFem++'s three "
                          "counts. Scripts are never run; mesh a .geo first, with 'gmsh -",
                          dim, " FILE.geo'"));
  if (dim != 2) throw InputError(name + ": a FreeFem++ .msh file is 2D; set Dimension = 2");
  return read_freefem(content, name);
}

}  // namespace

RawMesh read_mesh_file(const std::filesystem::path& file, int dim, const std::vector<std::string>& regions,
                       const std::vector<std::string>& named, const std::string& where) {
  const std::string name = file.string();
  std::error_code error;
  if (const auto size = std::filesystem::file_size(file, error);
      !error && 10 * static_cast<double>(size) > available_memory_bytes())
    throw InputError(text(
        name, ": reading it needs more than the memory at hand; use a coarser mesh and Mesh/Refinements"));
  FileMesh read = read_any_format(input::read_file(file, where + ": cannot read"), dim, named, name);
  for (std::vector<Group>& groups : read.names)
    for (Group& group : groups) group.name = input::trim(input::decode(group.name, name));
  RawMesh mesh;
  try {
    mesh = to_simplices(read, dim, regions);
  } catch (const InputError& refusal) {
    throw InputError(name + ": " + refusal.what());
  }
  mesh.notes = read.notes;
  return mesh;
}

}  // namespace csm::mesh
