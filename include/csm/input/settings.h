// The validated settings of a run, as plain data. src/input/settings.cc declares each parameter.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "csm/dln/controller.h"
#include "csm/input/expression.h"

namespace csm::input {

enum class Closure { corrected_smagorinsky, smagorinsky, none };
enum class FilterWidth { shortest_edge, smallest_cell, local, given };
enum class InitialType { stokes, rest, exact, expression, checkpoint };
enum class Scheme { linearly_implicit, fully_implicit };
enum class Preconditioner { automatic, block_ilu, block_amg, direct };
enum class Kernels { native, trilinos };
/// Where boundaries meet, the type listed first holds.
enum class BoundaryType { no_slip, velocity, slip, outflow, periodic };

struct MeshSettings {
  std::filesystem::path file;
  int outer_points = 0;
  int inner_points = 0;
  double height = 0;
  int layers = 0;
  int points_per_side = 0;
  int refinements = 0;
  bool curved_boundaries = false;
};

struct ModelSettings {
  Closure closure = Closure::none;
  double viscosity = 0;
  double cs = 0;
  double mu = 1;
  FilterWidth filter = FilterWidth::given;
  double filter_width = 0;  ///< where it is given
  double grad_div = 0;
};

struct InitialSettings {
  InitialType type = InitialType::rest;
  double stokes_viscosity = 1;
  Expression velocity;
  std::filesystem::path checkpoint;
};

struct TimeSettings {
  double theta = 1;
  Scheme scheme = Scheme::linearly_implicit;
  double end_time = 0;
  dln::ControlSettings control;
};

struct SolverSettings {
  double tolerance = 0;
  Preconditioner preconditioner = Preconditioner::automatic;
  Kernels kernels = Kernels::native;
  int newton_iterations = 0;
};

struct OutputSettings {
  std::filesystem::path directory;
  double field_interval = 0;
  double checkpoint_interval = 0;
  double wall_time_limit = 0;
  std::optional<double> average_from;
  std::vector<std::string> forces_on;
  std::vector<Point> probes;
};

struct FlowSettings {
  Expression force, exact_velocity, exact_pressure;
};

struct BoundarySettings {
  std::string name;
  std::string origin;
  BoundaryType type = BoundaryType::no_slip;
  Expression velocity;
  std::string velocity_source;
  std::string partner;
};

/// One parameter as it is in force.
struct Entry {
  std::string section, key, description;
  std::string value;
  std::string meaning;  ///< equal for values that mean the same, such as 1e-3 and 0.001
  std::string origin;

  std::string path() const { return section.empty() ? key : section + "/" + key; }
};

struct Settings {
  std::string case_name;
  int dimension = 2;
  MeshSettings mesh;
  ModelSettings model;
  InitialSettings initial;
  TimeSettings time;
  SolverSettings solver;
  OutputSettings output;
  FlowSettings flow;
  std::vector<BoundarySettings> boundaries;
  std::vector<Entry> entries;

  /// "file:line: Section/Key", to start a message about that parameter.
  std::string where(const std::string& path) const;
  /// A parameter file that sets every value in force, with descriptions.
  std::string as_parameter_file() const;
};

/// A case's name, and the defaults that it changes, each as "Section/Key=value".
struct CaseDefaults {
  std::string name;
  std::vector<std::string> defaults;
  bool user_defined = false;  ///< takes its force and boundary conditions from the parameters
};

/// Reads `file` (if not empty), then `overrides`. The first case is the default.
Settings read_settings(const std::filesystem::path& file, const std::vector<std::string>& overrides,
                       const std::vector<CaseDefaults>& cases);

}  // namespace csm::input
