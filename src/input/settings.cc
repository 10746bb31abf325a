// Every parameter's name, default, description and range stands here, once.
#include "csm/input/settings.h"

#include <algorithm>
#include <iomanip>

#include "csm/input/parameters.h"
#include "csm/input/text.h"

namespace csm::input {
namespace {

constexpr int most_points = 100'000'000;

std::string zero_vector(int dim) { return dim == 2 ? "0; 0" : "0; 0; 0"; }

MeshSettings read_mesh(Parameters& p) {
  p.enter("Mesh");
  return {
      .file = p.get("File", "", "A gmsh or FreeFem++ mesh; replaces the case's own").path(),
      .outer_points = p.get("Outer points", "400", "Offset cylinders: points on the outer circle")
                          .integer(8, most_points),
      .inner_points = p.get("Inner points", "100", "Offset cylinders: points on the inner circle")
                          .integer(4, most_points),
      .height = p.get("Height", "0.5", "Offset cylinders in 3D: the period in z").number(positive),
      .layers = p.get("Layers", "4", "Offset cylinders in 3D: layers of cells in z").integer(2, most_points),
      .points_per_side =
          p.get("Points per side", "40", "Exact solution: segments on each side").integer(2, most_points),
      .refinements = p.get("Refinements", "0", "How often every edge is halved").integer(0, 100),
      .curved_boundaries =
          p.get("Curved boundaries", "false",
                "Curve the cells on the built-in circles; second-order files are always curved")
              .flag()};
}

ModelSettings read_model(Parameters& p) {
  p.enter("Model");
  ModelSettings model;
  model.closure = p.get("Closure", "corrected smagorinsky", "corrected smagorinsky | smagorinsky | none")
                      .choice<Closure>({"corrected smagorinsky", "smagorinsky", "none"});
  model.viscosity = p.get("Viscosity", "1e-4", "Kinematic viscosity").number(non_negative);
  model.cs = p.get("Cs", "0.1", "Smagorinsky constant").number(non_negative);
  model.mu = p.get("Mu", "0.4", "The correction's coefficient is Cs^4 width^2 / Mu^2").number(positive);
  const std::vector<std::string> widths{"shortest edge", "smallest cell", "local"};
  Value width = p.get("Filter width", "shortest edge", "shortest edge | smallest cell | local | a number");
  if (const std::optional<int> rule = width.match(widths)) {
    model.filter = static_cast<FilterWidth>(*rule);
  } else {
    try {
      model.filter_width = width.number(positive);
    } catch (const InputError& error) {
      throw InputError(text(error.what(), ". Besides a number it may be: ", join(widths, " | ")));
    }
  }
  model.grad_div = p.get("Grad-div", "0.1", "Weight of the grad-div term").number(non_negative);
  return model;
}

InitialSettings read_initial(Parameters& p, int dim) {
  p.enter("Initial condition");
  return {
      .type = p.get("Type", "stokes", "stokes | rest | exact | expression | checkpoint")
                  .choice<InitialType>({"stokes", "rest", "exact", "expression", "checkpoint"}),
      .stokes_viscosity = p.get("Stokes viscosity", "1", "Viscosity of the Stokes start").number(positive),
      .velocity = p.get("Velocity", zero_vector(dim), "For Type = expression").expression(dim),
      .checkpoint =
          p.get("Checkpoint", "", "For Type = checkpoint: a checkpoint file or a run's directory").path()};
}

TimeSettings read_time(Parameters& p) {
  p.enter("Time");
  TimeSettings time;
  dln::ControlSettings& control = time.control;
  time.theta = p.get("Theta", "2/3", "The DLN parameter; 1 is the midpoint rule").number({0, 1, false});
  time.scheme = p.get("Scheme", "linearly implicit", "linearly implicit | fully implicit")
                    .choice<Scheme>({"linearly implicit", "fully implicit"});
  time.end_time = p.get("End time", "10", "The last step lands exactly here").number(positive);
  control.first_step =
      p.get("Step", "0.001", "The step; the first step, where a controller adapts it").number(positive);
  const std::vector<std::string> rules{"constant", "sequence", "minimum dissipation", "smooth dissipation",
                                       "local error"};
  control.rule = p.get("Controller", "constant", join(rules, " | ")).choice<dln::Rule>(rules);
  control.sequence =
      p.get("Step sequence", "0.004, 0.016", "For Controller = sequence; repeated until the end")
          .numbers(positive);
  control.tolerance = p.get("Tolerance", "0.05", "Bound on chi, or on the relative local error per unit time")
                          .number(positive);
  control.minimum_step = p.get("Minimum step", "0.001", "For the adaptive controllers").number(positive);
  control.maximum_step = p.get("Maximum step", "0.025", "For the adaptive controllers").number(positive);
  control.repeat_steps =
      p.get("Repeat steps", "true", "false accepts a step that misses the tolerance and shortens the next")
          .flag();
  return time;
}

SolverSettings read_solver(Parameters& p) {
  p.enter("Solver");
  return {
      .tolerance = p.get("Tolerance", "1e-7", "Residual relative to the right-hand side; Newton follows it")
                       .number({1e-14, 0.1, false}),
      .preconditioner = p.get("Preconditioner", "auto", "auto | block ilu | block amg | direct")
                            .choice<Preconditioner>({"auto", "block ilu", "block amg", "direct"}),
      .kernels = p.get("Kernels", "native", "native | trilinos (double precision throughout, and slower)")
                     .choice<Kernels>({"native", "trilinos"}),
      .newton_iterations =
          p.get("Newton iterations", "30", "A step that needs more has failed").integer(1, 1000)};
}

OutputSettings read_output(Parameters& p, const std::string& name, int dim) {
  p.enter("Output");
  OutputSettings output;
  const Value directory = p.get("Directory", "output/" + name, "Relative to the working directory");
  if (directory.text().empty()) directory.refuse("it needs a value");
  output.directory = directory.text();
  output.field_interval =
      p.get("Field interval", "0.1", "Simulated time between fields; 0 writes none").number(non_negative);
  output.checkpoint_interval =
      p.get("Checkpoint interval", "300", "Wall seconds; 0 writes one only when the run ends or stops")
          .number(non_negative);
  output.wall_time_limit = p.get("Wall time limit", "0", "Seconds; 0 is none").number(non_negative);
  if (Value from = p.get("Average from", "", "The time from which mean fields are gathered; empty for none");
      !from.text().empty())
    output.average_from = from.number(non_negative);
  for (const std::string& boundary :
       split(p.get("Forces on", "", "Boundary names, separated by commas").text(), ",;"))
    if (!boundary.empty()) output.forces_on.push_back(unquote(boundary));
  output.probes = p.get("Probes", "", "Points, as in 0.15, 0.2; 0.25, 0.2").points(dim);
  return output;
}

FlowSettings read_flow(Parameters& p, int dim) {
  p.enter("Flow");
  return {.force = p.get("Force", zero_vector(dim), "Body force per unit mass").expression(dim),
          .exact_velocity = p.get("Exact velocity", "", "Switches on the error norms").expression(dim),
          .exact_pressure = p.get("Exact pressure", "", "Adds the pressure's error norms").expression(1)};
}

BoundarySettings read_boundary(Parameters& p, const Assignment& opening, int dim) {
  BoundarySettings boundary;
  boundary.name = unquote(trim(opening.section.substr(opening.section.find_first_of(" \t"))));
  boundary.origin = opening.origin;
  p.enter("Boundary " + boundary.name);
  const std::vector<std::string> types{"no-slip", "velocity", "slip", "outflow", "periodic"};
  // An absent type is refused by check_boundary(), after any misspelt key has been.
  if (Value type = p.get("Type", "", join(types, " | ")); !type.text().empty())
    boundary.type = type.choice<BoundaryType>(types);
  boundary.velocity = p.get("Velocity", "", "For Type = velocity").expression(dim);
  boundary.velocity_source = p.entries().back().meaning;
  boundary.partner = p.get("Partner", "", "For Type = periodic: the opposite boundary").text();
  return boundary;
}

const Entry& entry(const Settings& settings, const std::string& path) {
  for (const Entry& candidate : settings.entries)
    if (candidate.path() == path) return candidate;
  throw std::logic_error("no parameter " + path);
}

void require(const Settings& settings, bool condition, const std::string& path, const std::string& cause) {
  if (!condition) throw InputError(settings.where(path) + ": " + cause);
}

void check_boundary(const Settings& s, const BoundarySettings& boundary) {
  const std::string section = "Boundary " + boundary.name + "/";
  require(s, !entry(s, section + "Type").value.empty(), section + "Type",
          "it needs a value: " + entry(s, section + "Type").description);
  require(s, boundary.type != BoundaryType::velocity || !boundary.velocity.empty(), section + "Velocity",
          "Type = velocity needs it");
}

void check_time(const Settings& s) {
  const dln::ControlSettings& control = s.time.control;
  require(s, control.rule != dln::Rule::sequence || !control.sequence.empty(), "Time/Step sequence",
          "Controller = sequence needs at least one step");
  const auto advances = [&](double step) { return step > 1e-14 * s.time.end_time; };
  const std::string too_short = "so short a step would not advance the clock near the end time";
  if (control.rule == dln::Rule::sequence)
    require(s, std::all_of(control.sequence.begin(), control.sequence.end(), advances), "Time/Step sequence",
            too_short);
  else
    require(s, advances(control.first_step), "Time/Step", too_short);
  if (!control.adaptive()) return;
  require(s, advances(control.minimum_step), "Time/Minimum step", too_short);
  require(s, control.minimum_step <= control.maximum_step, "Time/Minimum step",
          text("it exceeds Maximum step = ", control.maximum_step));
  require(s, control.first_step <= control.maximum_step, "Time/Step",
          text("it exceeds Maximum step = ", control.maximum_step));
  if (!control.watches_dissipation()) return;
  require(
      s, s.time.theta > 0 && s.time.theta < 1, "Time/Theta",
      "at Theta = 0 and 1 the method has no numerical dissipation, so this controller would have nothing to "
      "watch; choose 0 < Theta < 1, or Controller = local error");
  require(s, s.model.viscosity > 0, "Model/Viscosity",
          "this controller divides by the viscous dissipation; choose a positive viscosity, or Controller = "
          "local error");
}

void check(const Settings& s) {
  check_time(s);
  for (const BoundarySettings& boundary : s.boundaries) check_boundary(s, boundary);
  require(s, s.initial.type != InitialType::checkpoint || !s.initial.checkpoint.empty(),
          "Initial condition/Checkpoint",
          "Type = checkpoint needs a checkpoint file or a run's directory here");
  require(s, s.initial.type != InitialType::expression || !s.initial.velocity.empty(),
          "Initial condition/Velocity", "Type = expression needs it");
  if (!s.flow.exact_pressure.empty())
    require(s, !s.flow.exact_velocity.empty(), "Flow/Exact pressure", "it needs Exact velocity too");
}

}  // namespace

std::string Settings::where(const std::string& path) const { return entry(*this, path).origin + ": " + path; }

std::string Settings::as_parameter_file() const {
  std::ostringstream file;
  std::string section;
  for (const Entry& item : entries) {
    if (item.section != section) {
      if (!section.empty()) file << "end\n";
      if (!item.section.empty()) file << "\nsubsection " << escape_value(item.section) << "\n";
      section = item.section;
    }
    const std::string indent = section.empty() ? "" : "  ";
    if (!item.description.empty()) file << indent << "# " << item.description << "\n";
    file << indent << trim("set " + item.key + " = " + escape_value(item.value)) << "\n";
  }
  return file.str() + "end\n";
}

Settings read_settings(const std::filesystem::path& file, const std::vector<std::string>& overrides,
                       const std::vector<CaseDefaults>& cases) {
  std::vector<Assignment> assignments;
  if (!file.empty()) {
    assignments = read_assignments(file);
    if (assignments.empty())
      throw InputError(file.string() + ": the file sets nothing; the shortest complete one is 'set Case = " +
                       cases.front().name + "'");
  }
  for (const std::string& option : overrides)
    assignments.push_back(parse_override(
        option, option.starts_with("Output/Directory=") ? "the command line" : "--set '" + option + "'"));
  Parameters p(assignments, file.string());

  Settings s;
  std::vector<std::string> names;
  names.reserve(cases.size());
  for (const CaseDefaults& known : cases) names.push_back(known.name);
  const CaseDefaults& chosen = cases[p.get("Case", names.front(), join(names, " | ")).index(names)];
  s.case_name = chosen.name;
  p.add_defaults(chosen.defaults);
  s.dimension = p.get("Dimension", "2", "2 or 3").integer(2, 3);
  p.read_constants();
  s.mesh = read_mesh(p);
  s.model = read_model(p);
  s.initial = read_initial(p, s.dimension);
  s.time = read_time(p);
  s.solver = read_solver(p);
  s.output = read_output(p, file.empty() ? "NAME" : file.stem().string(), s.dimension);
  if (chosen.user_defined) {
    s.flow = read_flow(p, s.dimension);
    for (const Assignment& opening : p.sections("boundary "))
      s.boundaries.push_back(read_boundary(p, opening, s.dimension));
  } else {
    for (const char* prefix : {"flow", "boundary "})
      for (const Assignment& opening : p.sections(prefix))
        throw InputError(text(opening.origin, ": the case '", chosen.name,
                              "' has its own force and boundary conditions; ", "subsection '",
                              opening.section, "' needs 'set Case = custom'"));
  }
  p.refuse_unknown();
  s.entries = p.entries();
  check(s);
  return s;
}

}  // namespace csm::input
