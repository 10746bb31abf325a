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
  double facet_error = 0;  ///< the size of ErrorSources::facets
  Point place{};           ///< of a probe, which a resumed run may have moved
  double gain = 1;         ///< by which the step to the next mesh should divide its error

  double share(double amount) const { return scale > 0 ? amount / scale : 0; }
  /// Of the cells and the facets together; `error` must be known.
  double whole_error() const { return std::abs(*error) + facet_error; }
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

/// The size of the error of a time mean on the last mesh, from its changes over the last three. A change
/// counts only if the cells that matter to the mean were refined.
std::optional<double> error_from_changes(std::span<const Stage> stages, const Reading& mean, int dim);

/// Whether each value has an estimate in the last two stages. One alone may be small by chance.
bool estimated_twice(std::span<const Stage> stages);
/// Whether those of a steady flow also agree on the exact values.
bool estimates_agree(std::span<const Stage> stages, double accuracy);

/// How much each value counts in the choice of the next mesh.
std::vector<double> urgencies(const Stage& stage, double accuracy);

/// By what factor the unknowns should grow from this stage to the next.
double growth(const Stage& stage, double accuracy, int dim, bool steady);

}  // namespace csm::adaptation
