// A mesh and its groups are the same however gmsh saves them.
#include <gmsh.h>
#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <set>

#include "csm/input/text.h"
#include "csm/mesh/gmsh_session.h"
#include "csm/mesh/mesh_file.h"
#include "csm/support/parallel.h"
#include "sample.h"

namespace csm::test {
namespace {

using testing::IsSubstring;

/// Fluid in (0, 2) x (0, 1) under a solid. In 3D it is extruded.
constexpr const char* blocks = R"(
Rectangle(1) = {0, 0, 0, 1, 0.5}; Rectangle(2) = {1, 0, 0, 1, 0.5}; Rectangle(3) = {0, 0.5, 0, 1, 0.5};
Rectangle(4) = {1, 0.5, 0, 1, 0.5}; Rectangle(5) = {0, 1, 0, 2, 0.5}; Coherence; Transfinite Curve{:} = 3;
If (dim == 3) Extrude {0, 0, 1} { Surface{:}; Layers{2}; } EndIf
)";

/// Walls that have the number of the fluid, a thin wall, and two ends that could be periodic. The first
/// entity of each group has this sign.
std::string groups(int dim, int sign) {
  const auto group = [&](int of, const std::string& name, const std::string& box) {
    const char* kind = std::array{"Curve", "Surface", "Volume"}[of - 1];
    return text("e() = ", kind, " In BoundingBox{", box, "}; e(0) *= ", sign, "; Physical ", kind, "(", name,
                ") = e();\n");
  };
  return group(dim - 1, R"("walls", 1)", "-1, -0.1, -1, 3, 0.1, 2") +
         group(dim - 1, R"("plate", 2)", "0.9, -0.1, -1, 1.1, 0.6, 2") +
         group(dim - 1, R"("start", 3)", "-0.1, -1, -1, 0.1, 1.1, 2") +
         group(dim - 1, R"("end", 4)", "1.9, -1, -1, 2.1, 1.1, 2") +
         group(dim, R"("fluid", 1)", "-1, -1, -1, 3, 1.1, 2") +
         group(dim, R"("solid", 2)", "-1, 0.9, -1, 3, 2, 2");
}

/// Each file's name, and the options under which it is saved.
const std::map<std::string, std::string> formats{{"22.msh", "Mesh.MshFileVersion = 2.2; Mesh.Binary = 0;"},
                                                 {"22b.msh", "Mesh.MshFileVersion = 2.2; Mesh.Binary = 1;"},
                                                 {"41.msh", "Mesh.MshFileVersion = 4.1; Mesh.Binary = 0;"},
                                                 {"41b.msh", "Mesh.MshFileVersion = 4.1; Mesh.Binary = 1;"}};

class MeshFiles : public testing::TestWithParam<int> {
 protected:
  void SetUp() override {
    if (parallel::size() > 1) GTEST_SKIP() << "only one rank ever reads a mesh";
  }

  /// Meshes the geometry, runs `then`, and saves the files.
  void make(const std::string& geometry, const std::string& then = "",
            const std::map<std::string, std::string>& files = formats) const {
    std::string script =
        text("SetFactory(\"OpenCASCADE\"); dim = ", dim, ";\n", geometry, "Mesh dim;\n", then, "\n");
    for (const auto& [name, options] : files) script += text(options, " Save \"", name, "\";\n");
    const mesh::GmshSession session;
    gmsh::merge(folder.write("script.geo", script));
  }

  mesh::RawMesh read(const std::string& name, const Strings& regions = {}, const Strings& named = {}) const {
    return mesh::read_mesh_file(folder.path / name, dim, regions, named, "File");
  }

  /// Where the cells are, and the faces of each group, whatever their order.
  auto places(mesh::RawMesh raw) const {
    const mesh::Mesh mesh = mesh::check_mesh(std::move(raw), "File");
    std::map<std::string, std::multiset<long>> found;
    const auto place = [&](int cell, int side) {
      Point sum{};
      for (int i = 0; i < mesh::points_per_cell(dim); ++i) sum = sum + mesh.points[mesh.cell(cell)[i]];
      if (side >= 0) sum = sum + mesh.points[mesh.cell(cell)[side]];
      return std::lround(1e6 * dot(sum, mesh::oblique));
    };
    for (int cell = 0; cell < mesh.n_cells(); ++cell) found["cells"].insert(place(cell, -1));
    for (const auto* faces : {&mesh.faces, &mesh.inner_faces})
      for (const auto& [cell, side, group] : *faces)
        found[mesh.groups[group].label()].insert(place(cell, side));
    return found;
  }

  /// Every format gives the plain mesh after each of these steps.
  void expect_plain(int sign, const Strings& steps) const {
    make(blocks + groups(dim, 1), "", {*formats.begin()});
    const auto plain = places(read("22.msh", {"fluid"}));
    ASSERT_EQ(plain.size(), 6);  // with the cells and 'untagged'
    for (const std::string& step : steps) {
      make(blocks + groups(dim, sign), step);
      for (const auto& [name, options] : formats) {
        const mesh::RawMesh raw = read(name, {"fluid"});
        EXPECT_EQ(places(raw), plain) << name << " after " << step;
        EXPECT_EQ(raw.notes, Strings{}) << name << " after " << step;
      }
    }
  }

  /// Version 2 of Medit's binary format, from a text that gmsh has written.
  std::string binary_medit(const std::string& name) const {
    const std::map<std::string, int> codes{
        {"Vertices", 4}, {"TrianglesP2", 24}, {"EdgesP2", 25}, {"TetrahedraP2", 30}};
    const auto bytes = [](auto... values) {
      return (std::string(reinterpret_cast<const char*>(&values), sizeof values) + ...);
    };
    const std::string content = folder.read(name);
    std::istringstream words(content.substr(content.find("Vertices")));
    std::string data = bytes(1, 2, 3, 20, 3);
    for (std::string section; words >> section && section != "End"; words.clear()) {
      std::string body;
      double value = 0;
      // The count, then the rows, up to the next word that is no number.
      for (int i = 0; std::isdigit((words >> std::ws).peek()) != 0 || words.peek() == '-'; ++i) {
        words >> value;
        body += section == "Vertices" && i % 4 != 0 ? bytes(value) : bytes(static_cast<int>(value));
      }
      data += bytes(codes.at(section), static_cast<int>(data.size() + 8 + body.size())) + body;
    }
    return data + bytes(54, 0);
  }

  const int dim = GetParam();
  const Scratch folder;
};

TEST_P(MeshFiles, ReversedEntitiesStayInTheirGroups) { expect_plain(-1, {""}); }

TEST_P(MeshFiles, ParametersOfNodesArePassedOver) { expect_plain(1, {"Mesh.SaveParametric = 1;"}); }

TEST_P(MeshFiles, PartitionsLeaveNoTrace) {
  expect_plain(-1, {"PartitionMesh 3;", "Mesh.PartitionCreateGhostCells = 1; PartitionMesh 3;",
                    "Mesh.PartitionCreateTopology = 0; PartitionMesh 3;",
                    "Mesh.PartitionOldStyleMsh2 = 0; Mesh.PartitionCreateGhostCells = 1; PartitionMesh 3;"});
}

TEST_P(MeshFiles, PartitionsWithoutGroupsKeepTheNumbersOfTheGeometry) {
  make(blocks, "", {{"whole.msh", ""}});
  make(blocks, "Mesh.PartitionCreateGhostCells = 1; PartitionMesh 3;");
  const auto whole = places(read("whole.msh"));
  for (const auto& [name, options] : formats) EXPECT_EQ(places(read(name)), whole) << name;
}

TEST_P(MeshFiles, APartOfAGroupThatIsNamedStaysApart) {
  make(blocks + groups(dim, -1), "", {{"signed.msh", ""}});
  const mesh::RawMesh raw = read("signed.msh", {}, {"-1"});
  EXPECT_EQ(mesh::list_groups(raw.groups), "-1, walls (1), plate (2), start (3), end (4)");
  EXPECT_PRED_FORMAT2(IsSubstring, "reversed part of group 1 is kept apart", input::join(raw.notes, ""));

  make(blocks + groups(dim, 1), "Mesh.PartitionOldStyleMsh2 = 0; PartitionMesh 2;", {*formats.begin()});
  const std::string part = text("_part{1,2}_physical{1}_dim{", dim - 1, "}");
  EXPECT_GE(mesh::find_group(read("22.msh", {}, {part}).groups, part), 0);
}

TEST_P(MeshFiles, OnePartitionDoesNotPassForTheMesh) {
  make(blocks + groups(dim, 1),
       "Mesh.PartitionSplitMeshFiles = 1; Mesh.PartitionCreateGhostCells = 1; PartitionMesh 3;");
  for (const char* name : {"41_2.msh", "41b_2.msh"})
    EXPECT_PRED_FORMAT2(IsSubstring, "holds only partition 2 of 3", refusal([&] { read(name); }));
  for (const char* name : {"22_2.msh", "22b_2.msh"})
    EXPECT_PRED_FORMAT2(IsSubstring, "all its cells lie in partition 2", input::join(read(name).notes, ""));
}

TEST_P(MeshFiles, MeditFilesOfGmshHaveNoGroups) {
  make(blocks + groups(dim, 1), "", {{"gmsh.mesh", ""}});
  const mesh::RawMesh raw = read("gmsh.mesh");
  EXPECT_PRED_FORMAT2(IsSubstring, "it has no physical groups", input::join(raw.notes, ""));
  // The same labels from another program are its groups.
  folder.write("other.mesh", input::trim(folder.read("gmsh.mesh")));
  EXPECT_EQ(read("other.mesh").notes, Strings{});
  EXPECT_EQ(places(read("other.mesh")), places(raw));
}

TEST_P(MeshFiles, SecondOrderMeditCellsAreCurved) {
  make(text(dim == 2 ? "Disk" : "Sphere",
            "(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 0.6; Mesh.ElementOrder = 2;"),
       "", {{"round.msh", ""}, {"round.mesh", ""}});
  folder.write("round.meshb", binary_medit("round.mesh"));
  const auto round = places(read("round.msh"));
  for (const char* name : {"round.mesh", "round.meshb"}) {
    EXPECT_EQ(places(read(name)), round) << name;
    const mesh::Mesh mesh = mesh::check_mesh(read(name), name);
    for (const mesh::BoundaryFace& face : mesh.faces)
      for (const int i : mesh::side_points(dim, face.side))
        ASSERT_NEAR(norm(mesh.points[mesh.cell(face.cell)[i]]), 1, 1e-9) << name;
  }
}

TEST_P(MeshFiles, OtherFilesAreRefusedByTheirCause) {
  using namespace std::string_literals;
  make(blocks, "SetOrder 3;", {{"cubic.mesh", ""}});
  make("Rectangle(1) = {0, 0, 0, 1, 1}; Transfinite Curve{:} = 3; Recombine Surface{1};", "SetOrder 2;",
       {{"quadrilaterals.mesh", ""}});
  folder.write("ordered.mesh", "MeshVersionFormatted 2\nTrianglesP2Ordering 6\n");
  folder.write("cubic.meshb", "\1\0\0\0\2\0\0\0\x5a\0\0\0\0\0\0\0"s);
  for (const char* name : {"cubic.mesh", "quadrilaterals.mesh", "ordered.mesh", "cubic.meshb"})
    EXPECT_PRED_FORMAT2(IsSubstring, "only second-order triangles", refusal([&] { read(name); })) << name;
  folder.write("old.msh", "$NOD\n0\n$ENDNOD\n");
  EXPECT_PRED_FORMAT2(IsSubstring, "old.msh:1: this is gmsh's format 1", refusal([&] { read("old.msh"); }));
  folder.write("swapped.meshb", "\0\0\0\1\0\0\0\2\0\0\0\3"s);
  EXPECT_PRED_FORMAT2(IsSubstring, "another byte order", refusal([&] { read("swapped.meshb"); }));
}

INSTANTIATE_TEST_SUITE_P(Dimensions, MeshFiles, testing::Values(2, 3));

}  // namespace
}  // namespace csm::test
