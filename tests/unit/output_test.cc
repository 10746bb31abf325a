#include <gtest/gtest.h>

#include "csm/output/checkpoint.h"
#include "csm/output/table.h"
#include "sample.h"

namespace csm::test {
namespace {

using output::Table;

/// Resumes a table from `archive`, adds the rows, and returns its new state.
Archive extend(Table table, Archive archive, long step, const std::vector<std::vector<double>>& rows) {
  archive.restoring = true;
  table.serialize(archive);
  table.open(step);
  for (const std::vector<double>& row : rows) table.add(row);
  archive = {};
  table.serialize(archive);
  return archive;
}

TEST(Table, ThatWidensKeepsItsRowsAndLeavesNewColumnsEmpty) {
  const Scratch folder;
  const Archive saved = extend({folder.path, "t", {"a", "b"}}, {}, 0, {{1, 2}, {3, 4}});
  // The second resume is from the same checkpoint, as after a kill.
  for (const double value : {5, 8}) {
    extend({folder.path, "t", {"a", "new", "b", "last"}, "", Table::Growth::widen}, saved, 2,
           {{value, 6, 7, NAN}});
    EXPECT_EQ(folder.read("t.csv"), text("a,new,b,last\n1,,2,\n3,,4,\n", value, ",6,7,\n"));
  }
}

TEST(Table, SetsRowsOfAnotherMeaningAsideAndTakesThemBack) {
  const Scratch folder;
  const Archive first = extend({folder.path, "t", {"a"}, "here"}, {}, 0, {{1}, {2}});
  const Archive second = extend({folder.path, "t", {"a"}, "there"}, first, 2, {});
  extend({folder.path, "t", {"a"}, "there"}, second, 2, {{3}});
  EXPECT_EQ(folder.read("t-until-2.csv") + folder.read("t.csv"), "a\n1\n2\na\n3\n");
  extend({folder.path, "t", {"a"}, "here"}, first, 2, {{4}});
  EXPECT_EQ(folder.read("t.csv"), "a\n1\n2\n4\n");
}

TEST(Archive, RestoresNumbersByNameAndAnOlderListByPlace) {
  Archive archive;
  std::array values{1.0, 2.0};
  archive.numbers("sums", std::array{"a", "b"}, values);
  archive.restoring = true;
  std::array grown{0.0, 9.0, 0.0};
  archive.numbers("sums", std::array{"b", "new", "a"}, grown);
  EXPECT_EQ(grown, (std::array{2.0, 9.0, 1.0}));
  archive.texts.clear();
  grown = {0, 0, 9};
  archive.numbers("sums", std::array{"a", "b", "new"}, grown);
  EXPECT_EQ(grown, (std::array{1.0, 2.0, 9.0}));
}

TEST(Checkpoint, ReturnsGhostsTooAndGivesWayWhenDamaged) {
  const Scratch folder;
  const Sample sample(3, false);
  Archive saved;
  saved.levels["velocity"] = sample.noise(1);
  saved.levels["velocity"].resize(sample.space.velocity_size());
  saved.pressures["pressure"].assign(sample.space.mesh.pressures.size(), 2);
  saved.lists["time"] = {0.25};
  saved.texts["words"] = "a\nb";
  for (const long step : {1, 2}) output::write_checkpoint(folder.path, step, sample.space.mesh, saved);
  folder.write("checkpoint-000000002.h5", folder.read("checkpoint-000000002.h5") + "x");
  const std::filesystem::path file = output::find_checkpoint(folder.path).value_or("");
  EXPECT_EQ(file.filename(), "checkpoint-000000001.h5");
  Archive read = output::read_checkpoint_header(file);
  output::read_checkpoint_fields(file, sample.space.mesh, read);
  EXPECT_EQ(std::tie(read.levels, read.pressures, read.lists, read.texts),
            std::tie(saved.levels, saved.pressures, saved.lists, saved.texts));
}

}  // namespace
}  // namespace csm::test
