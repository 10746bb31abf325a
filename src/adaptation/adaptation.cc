#include "csm/adaptation/adaptation.h"

#include <nlohmann/json.hpp>
#include <numeric>

#include "csm/adaptation/stages_json.h"
#include "csm/input/parameters.h"
#include "csm/input/text.h"
#include "csm/mesh/bisect.h"
#include "csm/mesh/mesh_text.h"
#include "csm/output/files.h"
#include "csm/simulation/restart.h"
#include "csm/simulation/wording.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::adaptation {
namespace {

using simulation::percent;
using simulation::rounded;

/// A mesh that would grow by less is no new mesh.
constexpr double least_gain = 0.1;

/// A steady flow's estimate works on the halved mesh, beside the run's own.
double cells_that_fit(const input::Settings& settings) {
  return cases::most_cells(settings.dimension) /
         (settings.time.steady ? 1 + std::exp2(settings.dimension) : 1);
}

std::string describe(const Reading& reading) {
  return text(
      reading.name, " = ", reading.value,
      reading.error ? ", with an error of about " + percent(reading.share(std::abs(*reading.error))) : "");
}

/// The one in which this error is the largest share.
const Reading& most_affected(const Stage& stage, double Reading::*error) {
  return *std::ranges::max_element(stage.readings, {}, [&](const Reading& r) { return r.share(r.*error); });
}

}  // namespace

Adaptation::Adaptation(const Problem& problem) : problem_(problem) {
  if (!settings_.adaptation.accuracy) return;
  tools_.emplace(problem);
  if (problem.stage.number == 0 && problem.domain.mesh.cell_numbering.global_size > cells_that_fit(settings_))
    throw InputError(settings_.where("Mesh/Accuracy") +
                     ": the estimate of the error would not fit in the memory; start from a coarser mesh");
}

std::optional<simulation::MeshStage> Adaptation::judge(simulation::Stepper& stepper, const Step& step,
                                                       const Say& say) {
  const bool steady = settings_.time.steady;
  if (!tools_ || !(steady ? stepper.finished() : tools_->stretch.add(stepper, step))) return std::nullopt;
  Estimate estimate = steady ? estimate_steady(problem_, stepper, step, tools_->watch, tools_->find_sources)
                             : tools_->stretch.means();
  stages_.resize(problem_.stage.number);
  Stage& stage = stages_.emplace_back(Stage{problem_.domain.mesh.unknowns(), step.number, estimate.readings});
  if (!steady) {
    for (Reading& reading : stage.readings)
      reading.error = error_from_changes(stages_, reading.name, settings_.dimension);
    tools_->stretch.begin(step.end);
  }
  say(text("Stage ", problem_.stage.number, " on ", stage.unknowns,
           " unknowns: ", describe(stage.worst(accuracy_)), "."));
  obstacle_.clear();
  if (accurate() || (!steady && stepper.finished())) return std::nullopt;
  return refine(estimate);
}

bool Adaptation::has_verdict() const {
  return std::ssize(stages_) > problem_.stage.number &&
         input::names_of(stages_.back().readings) == tools_->watch.names();
}

bool Adaptation::accurate() const {
  return has_verdict() && stages_.back().worst(accuracy_).excess(accuracy_) <= 1 &&
         confirmed(stages_, accuracy_, settings_.time.steady);
}

/// For each cell of the plain mesh, on the root. Each value counts by how far it is from the accuracy, and
/// one that is there counts a little, since the parts of its error may only have cancelled.
Vector Adaptation::cell_errors(const Estimate& estimate) const {
  constexpr double least_excess = 0.25, even_share = 1e-6;
  const mesh::Numbering& cells = problem_.domain.mesh.cell_numbering;
  Vector owned(cells.owned, even_share / cells.global_size);
  for (std::size_t i = 0; i < estimate.sources.size(); ++i) {
    const Vector& sources = estimate.sources[i];
    if (const double sum = parallel::sum(std::reduce(sources.begin(), sources.end())); sum > 0)
      fem::add_multiple(owned, std::max(stages_.back().readings[i].excess(accuracy_), least_excess) / sum,
                        sources);
  }
  const Vector by_id = mesh::gather(cells, owned);
  Vector errors(problem_.domain.plain.n_cells(), 0);
  for (std::size_t id = 0; id < problem_.domain.plain_cell.size(); ++id)
    errors[problem_.domain.plain_cell[id]] += by_id[id];
  return errors;
}

/// If there can be no finer mesh, it notes why.
std::optional<simulation::MeshStage> Adaptation::refine(const Estimate& estimate) {
  const PhaseTimer timer("adaptation");
  const mesh::LocalMesh& mesh = problem_.domain.mesh;
  const auto unknowns = static_cast<double>(mesh.unknowns()),
             allowed = static_cast<double>(settings_.adaptation.most_unknowns);
  const double fitting = cells_that_fit(settings_) / mesh.cell_numbering.global_size * unknowns;
  const double wanted = unknowns * growth(stages_.back(), accuracy_, mesh.dim, settings_.time.steady),
               more = std::min({wanted, allowed, fitting}) - unknowns;
  if (estimate.sources.empty())
    obstacle_ = "The linear solver failed on the estimate. " + linear::stalled_cure(mesh, settings_);
  else if (more < least_gain * unknowns && fitting < allowed)
    obstacle_ = "A finer mesh would not fit in the memory; --resume goes on where there is more.";
  else if (more < least_gain * unknowns)
    obstacle_ = "No more unknowns are allowed; --resume goes on with more. " +
                settings_.cure("Mesh/Most unknowns", text(4 * mesh.unknowns()));
  if (!obstacle_.empty()) return std::nullopt;

  const Vector errors = cell_errors(estimate);
  std::string finer;
  parallel::on_root([&] {
    const mesh::Mesh& plain = problem_.domain.plain;
    finer = mesh::to_text(
        mesh::bisect(plain, errors, cases::periodic_images(plain, problem_.flow), std::lround(more)));
  });
  parallel::broadcast(finer);
  return simulation::MeshStage{problem_.stage.number + 1, std::move(finer), tools_->stretch.settled(),
                               simulation::describe_first_mesh(problem_)};
}

std::string Adaptation::files() const { return tools_ || problem_.stage.number > 0 ? R"(mesh\.msh)" : ""; }

void Adaptation::open(const simulation::Stepper& stepper, bool /*resumed*/) {
  if (tools_ && !settings_.time.steady && (new_goal_ || !tools_->stretch.begun()))
    tools_->stretch.begin(stepper.integrator().time());
  if (files().empty()) return;
  parallel::on_root([&] {
    output::replace_file(settings_.output.directory / "mesh.msh", problem_.stage.number > 0
                                                                      ? problem_.stage.mesh
                                                                      : mesh::to_text(problem_.domain.plain));
  });
}

std::string Adaptation::shortfall() const {
  const std::string start = text("The accuracy of ", percent(accuracy_), " has not been ");
  if (!has_verdict()) return start + "tested on the last mesh.";
  const Reading& worst = stages_.back().worst(accuracy_);
  return text(start, worst.excess(accuracy_) > 1 ? "reached" : "confirmed by a further mesh", ": on ",
              stages_.back().unknowns, " unknowns, ", describe(worst), ".");
}

void Adaptation::inspect(const simulation::Stepper& stepper, bool ended,
                         simulation::Findings& findings) const {
  if (!tools_ || !ended || !stepper.finished()) return;
  if (!accurate())
    findings.add(
        "accuracy",
        text(shortfall(), " ",
             obstacle_.empty() ? "The run ended first; --resume goes on to a later end. " +
                                     settings_.cure("Time/End time", rounded(2 * settings_.time.end_time))
                               : obstacle_));
  if (!has_verdict()) return;
  if (const Reading& r = most_affected(stages_.back(), &Reading::sampling_error);
      r.share(r.sampling_error) > accuracy_ / 2)
    findings.add(
        "sampling error",
        text("The mean of ", r.name, " over a stretch has a sampling error of ",
             percent(r.share(r.sampling_error)),
             ", and the mesh was not refined to errors below twice that. Name the values that matter in "
             "Mesh/Watch, or run for longer. ",
             settings_.cure("Mesh/Stretch", rounded(4 * tools_->stretch.length()))));
  if (const Reading& r = most_affected(stages_.back(), &Reading::facet_error);
      r.share(r.facet_error) > accuracy_ / 2)
    findings.add(
        "faceted boundary",
        text("Refinement keeps the facets of the boundary. If they stand for a smooth wall, they change ",
             r.name, " by about ", percent(r.share(r.facet_error)),
             ". Give the first mesh more faces there, and second order: gmsh -order 2, or Mesh/Curved "
             "boundaries = true for a built-in mesh."));
}

std::string Adaptation::goal() const {
  const input::AdaptationSettings& given = settings_.adaptation;
  return text(accuracy_, ' ', given.most_unknowns, ' ', given.stretch.value_or(0), ' ', given.watch.size(),
              ' ', input::join(tools_->watch.names(), ","), ' ', settings_.entry("Output/Probes").meaning);
}

void Adaptation::serialize(Archive& archive) {
  if (archive.holds("adaptation_stages")) {
    std::string packed = pack_stages(stages_);
    archive.words("adaptation_stages", packed);
    stages_ = unpack_stages(packed);
  }
  if (!tools_) return;
  std::string stored = archive.restoring ? "" : goal();
  if (archive.holds("adaptation_goal")) archive.words("adaptation_goal", stored);
  new_goal_ = stored != goal();
  if (!new_goal_) archive.words("adaptation_obstacle", obstacle_);
  tools_->stretch.serialize(archive);
}

void Adaptation::summarise(simulation::Json& summary) const {
  if (tools_) summary["accuracy"] = accuracy_;
  if (tools_ || !stages_.empty()) summary["adaptation"] = to_summary(stages_, settings_.time.steady);
}

std::string Adaptation::conclusion() const {
  if (!tools_ || !has_verdict()) return "";
  std::string lines = text("On the last mesh, of ", stages_.back().unknowns, " unknowns:");
  for (const Reading& reading : stages_.back().readings)
    lines += text("\n  ", reading.name, " = ", reading.value,
                  reading.error ? " +- " + rounded(std::hypot(*reading.error, reading.sampling_error)) : "");
  return lines;
}

}  // namespace csm::adaptation
