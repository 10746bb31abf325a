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
  bool has_unmet_goal() const { return tools_ && !accurate(); }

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

  std::optional<simulation::MeshStage> judge_steady(simulation::Stepper& stepper, const Step& step,
                                                    const Say& say);
  std::optional<simulation::MeshStage> judge_stretch(simulation::Stepper& stepper, const Step& step,
                                                     const Say& say);
  void note_verdict(const std::vector<Reading>& readings, const Step& step, const Say& say);
  bool accurate() const;
  std::optional<simulation::MeshStage> refine(const std::vector<Vector>& sources, double settled);
  double fitting_unknowns() const;
  std::string subject() const;

  // The parts of the finding `accuracy`.
  std::string shortfall() const;
  std::string lack_of_room() const;
  std::string no_more_unknowns() const;
  std::string lack_of_time() const;

  const Problem& problem_;
  const input::Settings& settings_ = problem_.settings;
  const double accuracy_ = settings_.adaptation.accuracy.value_or(0);
  std::optional<Tools> tools_;
  std::vector<Stage> stages_;  ///< one for each mesh that has been judged
  bool has_verdict_ = false;   ///< the last of them is of this mesh and this subject
  bool new_subject_ = false;   ///< the restored run watched something else
  std::string obstacle_;       ///< why there can be no finer mesh, with the cure
};

}  // namespace csm::adaptation
