// What each mesh has given, and whether that is accurate enough.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace csm::adaptation {

/// One watched value on one mesh.
struct Reading {
  std::string name;
  double value = 0;
  double scale = 0;               ///< as in Sample
  std::optional<double> error{};  ///< the exact value less this one; of a time mean, only its size is known
  double sampling_error = 0;
  double facet_error = 0;  ///< the size of ErrorSources::facets

  double share(double amount) const { return scale > 0 ? amount / scale : 0; }
  /// What the accuracy leaves for the error of the cells, as a share.
  double allowed(double accuracy) const;
  /// The error over that; zero if it is not known.
  double excess(double accuracy) const;
};

struct Stage {
  long unknowns = 0;
  long step = 0;  ///< in which it was judged
  std::vector<Reading> readings;

  const Reading* find(const std::string& name) const;
  /// The one with the largest excess.
  const Reading& worst(double accuracy) const;
};

/// The error of a time mean on the last mesh, from its changes over the last three.
std::optional<double> error_from_changes(std::span<const Stage> stages, const std::string& name, int dim);

/// Whether the stage before the last has estimates too, and the two agree on the exact values. One estimate
/// alone may be small by chance.
bool confirmed(std::span<const Stage> stages, double accuracy, bool steady);

/// By what factor the unknowns should grow from this stage to the next.
double growth(const Stage& stage, double accuracy, int dim, bool steady);

}  // namespace csm::adaptation
