// Whom the search for a steady state blames when it gives up.
#include <gtest/gtest.h>

#include "csm/simulation/stepper.h"
#include "sample.h"

namespace csm::test {
namespace {

/// Lets every attempt fail, and returns the search's last word.
std::string give_up(simulation::SteadySearch& search, const simulation::Stepper& stepper,
                    bool solver_failed) {
  simulation::Step step{.trial = {.failure = "it broke", .solver_failed = solver_failed}};
  try {
    for (;;) {
      step.size = search.propose(step, stepper.integrator());
      EXPECT_FALSE(search.judge(step, stepper.integrator(), simulation::SpeedRange(Point{})));
    }
  } catch (const simulation::StepFailure& failure) {
    return failure.what();
  }
}

TEST(SteadySearch, TellsAStalledSolverFromAnUnsteadyFlow) {
  Strings settings{"Case=custom", "Mesh/Box=0, 0; 1, 1", "Mesh/Cells=4, 4", "Time/Controller=steady"};
  for (const char* side : {"xmin", "xmax", "ymin", "ymax"})
    settings.push_back(text("Boundary ", side, "/Type=no-slip"));
  const simulation::Problem problem(input::read_settings("", settings, cases::known_cases()));
  const simulation::Stepper stepper(problem, simulation::Start{});
  for (const bool solver_failed : {false, true}) {
    simulation::SteadySearch search(problem);
    const std::string message = give_up(search, stepper, solver_failed);
    const auto says = [&](const char* words) { return message.find(words) != std::string::npos; };
    EXPECT_EQ(says("the linear solver stalled in 120 of 120 attempts"), solver_failed) << message;
    EXPECT_EQ(says("since it broke. The flow is probably unsteady"), !solver_failed) << message;
    search.resume();
    EXPECT_EQ(search.exhausted(), !solver_failed);
  }
}

}  // namespace
}  // namespace csm::test
