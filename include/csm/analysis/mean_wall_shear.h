// The shear on walls as a mean over time, and how much it turns.
#pragma once

#include <optional>

#include "csm/flow/walls.h"
#include "csm/support/archive.h"

namespace csm::analysis {

/// The viscous part follows from the mean velocity. The turbulent part and the magnitude are not linear in
/// the velocity, and are gathered at the nodes by the midpoint rule. For what is linear, that is the
/// trapezoidal rule of the mean velocity. So tau and |tau| have one quadrature, and |mean tau| <= mean |tau|.
/// Every call is collective.
class MeanWallShear {
 public:
  MeanWallShear(const flow::Model& model, const std::vector<flow::WallFace>& walls);

  struct Sample {
    const fem::Vector &first, &last, &beta;  ///< the levels at the ends of a step, and its w_beta
    /// A smaller difference of velocities is the solver's error. Without a value, every one is.
    std::optional<double> noise;
  };
  void add(const Sample& step, double duration);
  /// The mean over the wall faces around each node, and zero off the walls.
  fem::Vector at_nodes(const fem::Vector& mean_velocity) const;

  /// One number for each node, and zero off the walls.
  struct Oscillation {
    fem::Vector magnitude;  ///< mean |tau|
    fem::Vector index;      ///< (1 - |mean tau| / mean |tau|) / 2, or zero if tau is the solver's error
  };
  /// From the result of at_nodes(). There is none without walls, nor if lacks_magnitude().
  std::optional<Oscillation> oscillation(const fem::Vector& mean_shear) const;

  struct Summary {
    double shear, y_plus_mean, y_plus_max;
  };
  /// Over the walls at rest or, if there is none, the sliding ones; those may be a far field.
  std::optional<Summary> summary(const fem::Vector& mean_velocity) const;

  /// `begun` tells that the means already cover some time.
  void serialize(Archive& archive, bool begun);
  /// Whether the restored means began without it.
  bool lacks_magnitude() const { return has_walls_ && !has_magnitude_; }

 private:
  Point viscous_part(const flow::WallFace& face, const fem::Vector& velocity) const;

  const flow::Model& model_;
  const std::vector<flow::WallFace>& walls_;
  const bool has_walls_;  ///< on any rank
  bool has_magnitude_ = has_walls_;
  double duration_ = 0;
  fem::Vector turbulent_;
  fem::Vector magnitude_;  ///< the first component of a vector, as checkpoints store it
  double noise_ = 0;       ///< the mean of Sample::noise
  double clear_time_ = 0;  ///< the time in which that had a value
};

}  // namespace csm::analysis
