// What defines a flow: its domain, force, boundary conditions and, if known, its solution.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "csm/input/settings.h"
#include "csm/mesh/mesh.h"

namespace csm::cases {

/// The model's coefficients in one cell.
struct LocalModel {
  double viscosity;
  double dispersion;  ///< c = Cs^4 delta^2 / mu^2
  double eddy;        ///< (Cs delta)^2
};

/// A force in weak form: (value, v) + (flux, grad v).
struct Load {
  Point value{};
  Matrix flux{};
};

/// amplitude(t) shape(x, t). A steady shape is integrated once, not at every step.
struct ForceTerm {
  std::function<double(double)> amplitude;
  std::function<Load(const Point&, double, const LocalModel&)> shape;
  bool steady_shape = true;
};

struct FlowState {
  Point velocity{};
  Matrix gradient{};
  double pressure = 0;
};

/// amplitude(t) shape(x, t), likewise.
struct ExactSolution {
  std::function<double(double)> amplitude;
  /// Of position, time, and a spacing for difference quotients (0 if the gradient is not needed).
  std::function<FlowState(const Point&, double, double)> shape;
  bool steady_shape = true;
  bool has_pressure = true;
};

struct Case {
  /// The built-in mesh and about how many cells it has; unset if the case needs Mesh/File.
  std::function<mesh::RawMesh()> generate;
  double generated_cells = 0;
  /// Moves a refined built-in mesh onto the true boundary; may be unset.
  std::function<void(mesh::Mesh&)> fit;

  std::vector<input::BoundarySettings> boundaries;
  bool other_boundaries_are_walls = true;
  std::vector<ForceTerm> force;
  std::optional<ExactSolution> exact;
};

/// Every case, for read_settings().
std::vector<input::CaseDefaults> known_cases();
Case make_case(const input::Settings& settings);

Case offset_cylinders(const input::Settings& settings);
Case exact_solution(const input::Settings& settings);
Case custom(const input::Settings& settings);

}  // namespace csm::cases
