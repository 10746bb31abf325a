// forces.csv and loads.csv: the force on each boundary asked for, its torque, its pressure and friction,
// and its statistics.
#include <zlib.h>

#include <nlohmann/json.hpp>
#include <set>

#include "csm/analysis/force_statistics.h"
#include "csm/observers/define.h"
#include "csm/support/parallel.h"

namespace csm::simulation {

class Forces final : public TableObserver {
 public:
  explicit Forces(const Problem& problem)
      : settings_(problem.settings),
        dim_(problem.space.dim),
        width_(problem.space.extent),
        names_(names(problem)),
        loads_(problem.model, groups(problem, names_), problem.settings.output.torque_centre) {
    std::vector<std::string> forces, loads;
    for (const std::string& name : names_) {
      for (int c = 0; c < dim_; ++c) forces.push_back(text(name, '_', "xyz"[c]));
      for (int c = first_torque(); c < 3; ++c) loads.push_back(text(name, "_torque_", "xyz"[c]));
      for (const char* part : {"_pressure_", "_friction_"})
        for (int c = 0; c < dim_; ++c) loads.push_back(text(name, part, "xyz"[c]));
    }
    declare(problem, "forces", forces);
    declare(problem, "loads", loads, describe(problem.settings.output.torque_centre, dim_));
  }

  void record(const Stepper& stepper, const Step& step) override {
    if (names_.empty()) return;
    if (settings_.time.steady) statistics_.assign(names_.size(), Statistics(dim_));
    const flow::FlowSystem& system = stepper.system();
    std::vector<double> forces, loads;
    const std::vector<flow::WallLoad> measured =
        loads_.measure(step.trial.time, stepper.integrator().beta(), system.beta_pressure(),
                       system.nodal_forces(), system.loads());
    for (std::size_t n = 0; n < names_.size(); ++n) {
      const flow::WallLoad& load = measured[n];
      const double speed =
          step.budget.scales.speed + SpeedRange::least_share * norm(step.budget.scales.stream);
      const double weight = norm(system.loads().mean_force) * width_;
      statistics_[n].add(averaged_time(settings_, step), load,
                         (least_coefficient * speed * speed + least_weight * weight) * loads_.area(n));
      forces.insert(forces.end(), load.force.begin(), load.force.begin() + dim_);
      loads.insert(loads.end(), load.torque.begin() + first_torque(), load.torque.end());
      for (const Point& part : {load.pressure, load.force - load.pressure})
        loads.insert(loads.end(), part.begin(), part.begin() + dim_);
    }
    add_row("forces", step.trial.time, forces);
    add_row("loads", step.trial.time, loads);
  }

  void inspect(const Stepper& stepper, bool ended, Findings& findings) const override {
    if (!ended || !stepper.finished()) return;
    for (std::size_t n = 0; n < names_.size(); ++n)
      check_drift(settings_, statistics_[n].components, statistics_[n].size(),
                  text("the force on '", names_[n], "'"), findings);
  }

  void serialize(Archive& archive) override {
    TableObserver::serialize(archive);
    // By a hash of the name, which may hold any character.
    for (std::size_t n = 0; n < names_.size() && has_these_averages(settings_.output, archive); ++n)
      statistics_[n].serialize(
          archive,
          text("force_", crc32_z(0, reinterpret_cast<const Bytef*>(names_[n].data()), names_[n].size())));
  }

  void summarise(Json& summary) const override {
    for (std::size_t n = 0; n < names_.size(); ++n)
      if (statistics_[n].components[0].duration() > 0) summary["forces"][names_[n]] = entry(statistics_[n]);
  }

 private:
  using Statistics = analysis::ForceStatistics;
  /// A tenth of the least friction coefficient that flows have. A boundary that bears less bears nothing.
  static constexpr double least_coefficient = 1e-4;
  /// Of the hydrostatic pressure, whose parts on one boundary may cancel but for their rounding.
  static constexpr double least_weight = 1e-8;

  Json entry(const Statistics& statistics) const {
    using analysis::TimeSeries;
    const auto list = [&](double (TimeSeries::*statistic)() const, double factor = 1) {
      std::vector<double> values;
      values.reserve(dim_);
      for (const TimeSeries& component : statistics.components)
        values.push_back(factor * (component.*statistic)());
      return values;
    };
    const std::optional<double> frequency = statistics.frequency();
    Json entry{{"mean", list(&TimeSeries::mean)},
               {"rms", list(&TimeSeries::rms)},
               {"sampling_error", list(&TimeSeries::sampling_error)},
               {"frequency", frequency ? Json(*frequency) : Json()},
               {"averaged_time", statistics.components[0].duration()}};
    const input::OutputSettings& given = settings_.output;
    const std::optional<double> area =
        given.reference_area || dim_ == 3 ? given.reference_area : given.reference_length;
    if (given.reference_speed && area) {
      const double factor = 2 / (*given.reference_speed * *given.reference_speed * *area);
      entry["coefficients"] = list(&TimeSeries::mean, factor);
      entry["rms_coefficients"] = list(&TimeSeries::rms, factor);
    }
    if (given.reference_speed && given.reference_length)
      entry["strouhal"] =
          frequency ? Json(*frequency * *given.reference_length / *given.reference_speed) : Json();
    return entry;
  }

  int first_torque() const { return dim_ == 2 ? 2 : 0; }

  /// One quoted name has lost its quotes with those of the value, and may hold commas.
  static std::vector<std::string> names(const Problem& problem) {
    const std::string& whole = problem.settings.entry("Output/Forces on").value;
    if (std::ranges::count(problem.space.mesh.groups, whole, &mesh::Group::label) > 0) return {whole};
    return problem.settings.output.forces_on;
  }

  static std::vector<int> groups(const Problem& problem, const std::vector<std::string>& names) {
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

  const input::Settings& settings_;
  int dim_;
  double width_;  ///< of the domain
  std::vector<std::string> names_;
  flow::WallLoads loads_;
  std::vector<Statistics> statistics_{names_.size(), Statistics(dim_)};
};

template std::unique_ptr<Observer> make_observer<Forces>(const Problem&);

}  // namespace csm::simulation
