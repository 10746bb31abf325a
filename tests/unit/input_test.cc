#include <gtest/gtest.h>

#include "csm/input/text.h"
#include "sample.h"

namespace csm::test {
namespace {

input::Settings read(const std::filesystem::path& file, const Strings& overrides = {},
                     const Strings& kept = {}) {
  return input::read_settings(file, overrides, cases::known_cases(), kept);
}

TEST(Input, TheCommandLineHoldsOverAFileThatOverAnIncludeAndThatOverDefaults) {
  const Scratch folder;
  folder.write("base.prm", "subsection Time\nset Theta = 0.1\nset Step = 0.2\nset End time = 3\nend\n");
  const auto file = folder.write(
      "run.prm",
      "set Case = exact solution\ninclude base.prm\nsubsection Time\nset Theta = 0.5\nset Step = 0.4\nend\n");
  const input::Settings settings = read(file, {"Time/Step=0.6"}, {"Time/End time=7", "Model/Mu=0.25"});
  EXPECT_EQ(settings.time.control.first_step, 0.6);
  EXPECT_EQ(settings.time.theta, 0.5);
  EXPECT_EQ(settings.time.end_time, 3);
  EXPECT_EQ(settings.model.mu, 0.25);
  EXPECT_EQ(settings.model.viscosity, 1.0 / 5000);
  EXPECT_EQ(settings.where("Time/Theta"), file.string() + ":4: Time/Theta");
}

TEST(Input, TheWrittenFileMeansTheSame) {
  const Scratch folder;
  const input::Settings first =
      read("", {"Case=custom", "Constants/a=2/3", "Time/Theta=a", "Boundary wall #1/Type=slip"});
  const input::Settings second = read(folder.write("again.prm", first.as_parameter_file()));
  ASSERT_EQ(first.entries.size(), second.entries.size());
  for (const input::Entry& entry : first.entries)
    EXPECT_EQ(second.entry(entry.path()).meaning, entry.meaning);
}

TEST(Input, FormulasKnowTheirVariables) {
  const input::Expression field("a*x + y^2; if(z > 1, t, 2**-1)", 2, {{"a", 3}}, "here");
  EXPECT_EQ(field({1, 2, 0}, 5), (Point{7, 0.5, 0}));
  EXPECT_EQ(field({1, 2, 3}, 5), (Point{7, 5, 0}));
  EXPECT_TRUE(field.depends_on_time());
  EXPECT_TRUE(refusal([] {
                input::evaluate_constant("1/0", {}, "here");
              }).starts_with("here: the value is not finite"));
}

TEST(Input, TextIsSplitOutsideParentheses) {
  EXPECT_EQ(input::split(" min(1, 2), 3 ", ","), (Strings{"min(1, 2)", "3"}));
  EXPECT_EQ(input::decode("d\xE9"
                          "bit\r\n",
                          "file"),
            "d\u00e9bit\n");
  EXPECT_EQ(input::nearest("Viscocity", {"Velocity", "Viscosity"}), "Viscosity");
}

}  // namespace
}  // namespace csm::test
