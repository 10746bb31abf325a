// The uniform force that holds the domain's mean velocity, in its periodic directions.
#pragma once

#include <functional>

#include "csm/flow/corrector.h"
#include "csm/support/archive.h"

namespace csm::flow {

/// The force is predicted from the drag of the last steps, and corrected by Broyden's method where that
/// misses. A Model::drag may make the mean any amount stiffer, in one direction and not in another, so then
/// the stiffness is measured. Every call is collective.
class BulkForce {
 public:
  /// The mean velocity may miss its target by this many times the solver's error.
  static constexpr double allowed_miss = 5;

  BulkForce(const Model& model, input::Expression velocity) : model_(model), velocity_(std::move(velocity)) {}

  Point velocity(double time) const { return model_.space.along_periods * velocity_({}, time); }
  const Point& force() const { return force_; }
  /// Over the domain, in the periodic directions.
  Point mean(const Vector& velocity) const;

  /// Predicts this drag, in place of that of the last steps.
  void expect(const Point& drag) { drags_.assign(drag.begin(), drag.end()); }
  /// Adds the force to each of `loads` and calls `solve`, which uses `corrector`, until the mean of `state`
  /// is `target`. `old` is the mean in the inertia term sigma (w - old). Returns the last solution.
  Solution hold(Corrector& corrector, const Equation& equation, const Point& old, const Point& target,
                std::initializer_list<Vector*> loads, const Vector& state,
                const std::function<Solution()>& solve);
  /// The last call of hold() has become part of the solution. A search for a steady state must not
  /// `extrapolate`, or the force would drift for ever within its tolerance.
  void accept(bool extrapolate);
  void serialize(Archive& archive);

 private:
  const Model& model_;
  input::Expression velocity_;
  Point force_{}, drag_{};
  std::vector<double> drags_;       ///< of the last two steps, the newer first
  std::optional<Matrix> measured_;  ///< the last such stiffness, less inertia's
};

}  // namespace csm::flow
