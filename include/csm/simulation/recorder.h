// Hands each step to the observers, and keeps the history and the checkpoints that they share.
#pragma once

#include "csm/adaptation/adaptation.h"
#include "csm/output/directory.h"
#include "csm/output/table.h"
#include "csm/simulation/observer.h"

namespace csm::simulation {

/// Every call is collective.
class Recorder {
 public:
  /// Checks the output settings against the mesh, tells the directory its files, and writes nothing.
  Recorder(const Problem& problem, output::Directory& directory);

  /// Starts the files, or trims them back to a restored checkpoint.
  void open(const Stepper& stepper, bool resumed);
  void record(const Stepper& stepper, Step step);
  /// A checkpoint, once everything that it counts is on the disk, and the files that are replaced whole.
  void save(Stepper& stepper);
  void serialize(Archive& archive);
  /// Restores what `former` has saved on another mesh, but for its averages and its findings.
  void take_over(const Recorder& former, Archive& archive);

  Findings findings(const Stepper& stepper, bool ended) const;
  /// Of this run and those that it resumes.
  double wall_time() const;
  const std::vector<std::unique_ptr<Observer>>& observers() const { return observers_; }
  adaptation::Adaptation& adaptation() { return *adaptation_; }

 private:
  Columns history_row(const Step& step) const;
  std::vector<std::string> history_columns() const;

  const Problem& problem_;
  std::vector<std::unique_ptr<Observer>> observers_;
  adaptation::Adaptation* adaptation_;  ///< the last of them
  output::Table history_;
  Findings findings_;
  double earlier_wall_time_ = 0;
};

}  // namespace csm::simulation
