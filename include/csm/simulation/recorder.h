// Turns steps into statistics, tables, fields and checkpoints.
#pragma once

#include "csm/analysis/backscatter.h"
#include "csm/analysis/errors.h"
#include "csm/analysis/forces.h"
#include "csm/analysis/means.h"
#include "csm/analysis/probes.h"
#include "csm/output/fields.h"
#include "csm/output/table.h"
#include "csm/simulation/stepper.h"

namespace csm::simulation {

/// Every call is collective.
class Recorder {
 public:
  /// Checks the output settings against the mesh, and writes nothing.
  explicit Recorder(const Problem& problem);

  /// Starts the files, or trims them back to a restored checkpoint.
  void open(const Stepper& stepper, bool resumed);
  void record(const Stepper& stepper, const Step& step);
  /// A checkpoint, once everything that it counts is on the disk, and the mean fields.
  void save(Stepper& stepper);
  void serialize(Archive& archive);

  /// Of this run and those that it resumes.
  double wall_time() const;
  const analysis::Backscatter& backscatter() const { return backscatter_; }
  const std::optional<analysis::ErrorNorms>& errors() const { return errors_; }
  const std::optional<analysis::Means>& means() const { return means_; }

 private:
  void write_frame(const Stepper& stepper);

  const Problem& problem_;
  const input::OutputSettings& settings_;
  analysis::Forces forces_;
  analysis::Probes probes_;
  analysis::Backscatter backscatter_;
  std::optional<analysis::ErrorNorms> errors_;
  std::optional<analysis::Means> means_;
  output::Table history_table_, force_table_, probe_table_;
  output::FieldWriter fields_;
  double earlier_wall_time_ = 0;
};

}  // namespace csm::simulation
