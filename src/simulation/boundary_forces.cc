#include "csm/simulation/boundary_forces.h"

#include <set>

#include "csm/simulation/speed_range.h"
#include "csm/support/parallel.h"

namespace csm::simulation {
namespace {

/// One quoted name has lost its quotes with those of the value, and may hold commas.
std::vector<std::string> named_boundaries(const Problem& problem) {
  const std::string& whole = problem.settings.entry("Output/Forces on").value;
  if (std::ranges::count(problem.space.mesh.groups, whole, &mesh::Group::label) > 0) return {whole};
  return problem.settings.output.forces_on;
}

std::vector<int> groups_of(const Problem& problem, const std::vector<std::string>& names) {
  const mesh::LocalMesh& mesh = problem.space.mesh;
  const std::string where = problem.settings.where("Output/Forces on");
  std::set<std::string> seen;
  std::vector<int> found;
  for (const std::string& name : names) {
    if (!seen.insert(name).second)
      throw InputError(text(where, ": '", name, "' is listed twice; remove one"));
    found.push_back(cases::require_group(mesh.groups, name, where));
    if (!parallel::any(std::ranges::count(mesh.faces, found.back(), &mesh::BoundaryFace::group) > 0))
      throw InputError(text(where, ": '", name,
                            "' is periodic, or lies within the fluid and has no condition, so the fluid "
                            "exerts no force on it; remove it here"));
  }
  return found;
}

}  // namespace

BoundaryForces::BoundaryForces(const Problem& problem)
    : width_(problem.space.extent),
      names_(named_boundaries(problem)),
      loads_(problem.model, groups_of(problem, names_), problem.settings.output.torque_centre) {}

double BoundaryForces::negligible(std::size_t boundary, const flow::FlowSystem& system,
                                  const Step& step) const {
  constexpr double least_coefficient = 1e-4;  // a tenth of the least friction coefficient that flows have
  // Of the hydrostatic pressure, whose parts on one boundary may cancel but for their rounding.
  constexpr double least_weight = 1e-8;
  const double speed = step.budget.scales.speed + SpeedRange::least_share * norm(step.budget.scales.stream);
  const double weight = norm(system.loads().mean_force) * width_;
  return (least_coefficient * speed * speed + least_weight * weight) * loads_.area(boundary);
}

std::vector<flow::WallLoad> BoundaryForces::measure(const flow::FlowSystem& system,
                                                    const flow::Integrator& integrator,
                                                    const Step& step) const {
  return loads_.measure(step.trial.time, integrator.beta(), system.beta_pressure(), system.nodal_forces(),
                        system.loads(), system.windkessels().pressures());
}

}  // namespace csm::simulation
