// Mesh/Accuracy: judges each mesh of a run, and makes the next.
#pragma once

#include "csm/adaptation/stretch.h"
#include "csm/simulation/observer.h"

namespace csm::adaptation {

/// As an observer it has mesh.msh, `adaptation` in the summary, and the findings about the accuracy.
class Adaptation final : public simulation::Observer {
 public:
  using Say = simulation::Stepper::Say;

  /// Collective.
  explicit Adaptation(const Problem& problem);

  /// Before the step is recorded. Returns the next mesh, if the run is to go on on another.
  std::optional<simulation::MeshStage> judge(simulation::Stepper& stepper, const Step& step, const Say& say);
  /// Whether the restored run was after something else, so that its verdict does not stand.
  bool has_new_goal() const { return new_goal_; }

  std::string files() const override;
  void open(const simulation::Stepper& stepper, bool resumed) override;
  void inspect(const simulation::Stepper& stepper, bool ended, simulation::Findings& findings) const override;
  void serialize(Archive& archive) override;
  void summarise(simulation::Json& summary) const override;
  std::string conclusion() const override;

 private:
  /// What only a run with an accuracy has.
  struct Tools {
    explicit Tools(const Problem& problem)
        : watch(problem), find_sources(problem), stretch(problem, watch, find_sources) {}

    Watch watch;
    SourceFinder find_sources;
    Stretch stretch;
  };

  std::string goal() const;
  bool has_verdict() const;
  bool accurate() const;
  std::string shortfall() const;
  std::optional<simulation::MeshStage> refine(const Estimate& estimate);
  Vector cell_errors(const Estimate& estimate) const;

  const Problem& problem_;
  const input::Settings& settings_ = problem_.settings;
  const double accuracy_ = settings_.adaptation.accuracy.value_or(0);
  std::optional<Tools> tools_;
  std::vector<Stage> stages_;  ///< one for each mesh that has been judged
  std::string obstacle_;       ///< why there is no finer mesh, with the cure
  bool new_goal_ = false;
};

}  // namespace csm::adaptation
