// The body force as a load vector.
#pragma once

#include "csm/flow/model.h"

namespace csm::flow {

class Forcing {
 public:
  Forcing(const Model& model, std::vector<cases::ForceTerm> terms);

  /// (f(time), v) for each test function, valid until the next call. Collective; throws InputError where
  /// the force is not finite.
  const Vector& at(double time);

 private:
  void integrate(const cases::ForceTerm& term, double time, Vector& result) const;

  const Model& model_;
  std::vector<cases::ForceTerm> terms_;
  std::vector<Vector> shapes_;
  std::vector<double> amplitudes_;
  double time_ = NAN;
  Vector load_;
};

}  // namespace csm::flow
