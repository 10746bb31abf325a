#include "csm/simulation/restart.h"

#include <nlohmann/json.hpp>

#include "csm/input/text.h"
#include "csm/output/checkpoint.h"
#include "csm/simulation/version.h"

namespace csm::simulation {
namespace {

using nlohmann::json;

/// For each parameter, in lower case: its name, its value and what that means.
std::string parameter_list(const input::Settings& settings) {
  json list = json::object();
  for (const input::Entry& entry : settings.entries)
    list[input::lower_case(entry.path())] = {entry.path(), entry.value, entry.meaning};
  return list.dump(-1, ' ', false, json::error_handler_t::replace);
}

/// The mesh is judged by its fingerprint instead, since its file may have moved.
bool must_stay(const std::string& key) {
  return !key.starts_with("output/") && !key.starts_with("solver/") && !key.starts_with("mesh/") &&
         key != "time/end time" && key != "initial condition/checkpoint";
}

bool shapes_mesh(const std::string& key) { return key.starts_with("mesh/") || key == "dimension"; }

/// One line for each chosen parameter that differs.
std::string differences(const Problem& problem, Archive& archive, bool (*chosen)(const std::string&)) {
  const json before = json::parse(archive.texts["parameters"]);
  const json now = json::parse(parameter_list(problem.settings));
  const auto value = [](const json& list, const std::string& key) {
    return list.contains(key) ? text("'", list[key][1].get<std::string>(), "'") : "absent";
  };
  json both = before;
  both.update(now);
  std::string lines;
  for (const auto& [key, entry] : both.items()) {
    // A parameter that only one of the two has is a boundary's, or else new in this release.
    const bool differs = before.contains(key) && now.contains(key)
                             ? before[key][2] != now[key][2]
                             : key.starts_with("boundary ") && key.ends_with("/type");
    if (differs && chosen(key))
      lines +=
          text("\n  ", entry[0].get<std::string>(), " was ", value(before, key), " and is ", value(now, key));
  }
  return lines;
}

std::vector<double> mesh_sizes(const mesh::LocalMesh& mesh) {
  return {static_cast<double>(mesh.cell_numbering.global_size), static_cast<double>(mesh.unknowns())};
}

void require_same_mesh(const Problem& problem, Archive& archive, const std::string& start) {
  const std::vector<double> before = archive.lists["mesh_sizes"], now = mesh_sizes(problem.domain.mesh);
  if (before == now && mesh::same_mesh(archive.lists["mesh_fingerprint"], problem.domain.mesh.fingerprint))
    return;
  const auto size = [](const std::vector<double>& sizes) {
    return text(std::lround(sizes.at(0)), " cells and ", std::lround(sizes.at(1)), " unknowns");
  };
  throw InputError(text(start, " is of another mesh: it has ", size(before),
                        before == now ? ", as this one does, but other points, cells or boundaries"
                                      : ", and this one " + size(now),
                        differences(problem, archive, shapes_mesh)));
}

}  // namespace

Archive describe_problem(const Problem& problem) {
  Archive archive;
  archive.texts["program_version"] = version();
  archive.texts["parameters"] = parameter_list(problem.settings);
  archive.lists["mesh_sizes"] = mesh_sizes(problem.domain.mesh);
  archive.lists["mesh_fingerprint"] = problem.domain.mesh.fingerprint;
  return archive;
}

Archive load_for_resume(const Problem& problem, const std::filesystem::path& file) {
  Archive archive = output::read_checkpoint_header(file);
  require_same_mesh(problem, archive, "cannot resume: " + file.string());
  if (const std::string lines = differences(problem, archive, must_stay); !lines.empty())
    throw InputError(
        text("cannot resume: ", file.string(), " is of another model:", lines,
             "\nTo go on with these settings, start a new run with Initial condition/Type = checkpoint"));
  if (const double time = archive.lists["time"].at(0); problem.settings.time.end_time < time * (1 - 1e-12))
    throw InputError(text(problem.settings.where("Time/End time"), ": ", file.string(),
                          " is already at t = ", time, "; choose a later end"));
  output::read_checkpoint_fields(file, problem.domain.mesh, archive);
  return archive;
}

Start load_start(const Problem& problem, const output::Directory& directory) {
  const input::Settings& settings = problem.settings;
  if (settings.initial.type != input::InitialType::checkpoint) return {};
  const std::string where = settings.where("Initial condition/Checkpoint");
  const std::optional<std::filesystem::path> file = output::find_checkpoint(settings.initial.checkpoint);
  if (!file)
    throw InputError(text(where, ": there is no checkpoint at ", settings.initial.checkpoint.string()));
  if (directory.owns(*file))
    throw InputError(text(where, ": this run would overwrite ", file->string(),
                          "; choose another directory with --output"));
  Archive archive = output::read_checkpoint_header(*file);
  require_same_mesh(problem, archive, text(where, ": ", file->string()));
  output::read_checkpoint_fields(*file, problem.domain.mesh, archive);
  Start start;
  archive.number("time", start.time);
  archive.level("velocity", start.velocity);
  if (settings.time.end_time <= start.time * (1 + 1e-12))
    throw InputError(text(settings.where("Time/End time"), ": the clock goes on from the checkpoint's t = ",
                          start.time, "; choose a later end"));
  return start;
}

}  // namespace csm::simulation
