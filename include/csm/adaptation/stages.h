// What each mesh has given, and whether that is accurate enough.
#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "csm/support/point.h"

namespace csm::adaptation {

/// One watched value on one mesh.
struct Reading {
  std::string name;
  double value = 0;
  double scale = 0;               ///< as in Sample
  std::optional<double> error{};  ///< the exact value less this one; of a time mean, only its size is known
  double sampling_error = 0;
  double facet_error = 0;    ///< the size of ErrorSources::facets
  Point place{};             ///< of a probe, which a resumed run may have moved
  double gain = 1;           ///< by which the step to the next mesh should divide its error
  bool provisional = false;  ///< the error of a time mean rests on one change, which may be small by chance

  double share(double amount) const { return scale > 0 ? amount / scale : 0; }
  /// Of the cells and the facets together; `error` must be known.
  double whole_error() const { return std::abs(*error) + facet_error; }
  bool has_firm_error() const { return error && !provisional; }
  /// What the accuracy leaves for the error of the cells, as a share.
  double allowed(double accuracy) const;
  /// The error over that; zero if it is not known.
  double excess(double accuracy) const;
};

struct Stage {
  long unknowns = 0;
  long step = 0;  ///< in which it was judged
  std::vector<Reading> readings;

  /// The reading of the same value, if there is one.
  const Reading* find(const Reading& like) const;
  /// The one with the largest excess.
  const Reading& worst(double accuracy) const;
};

/// Gives each time mean of the last stage the size of its error, from its changes over the last three meshes.
void extrapolate_errors(std::span<Stage> stages, int dim);

/// Whether the last two stages of a steady flow agree on the exact values. One estimate may be small by
/// chance.
bool estimates_agree(std::span<const Stage> stages, double accuracy);

/// How much each value counts in the choice of the next mesh.
std::vector<double> urgencies(const Stage& stage, double accuracy);

/// By what factor the unknowns should grow from this stage to the next.
double growth(const Stage& stage, double accuracy, int dim, bool steady);

}  // namespace csm::adaptation
