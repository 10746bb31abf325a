// forces.csv and loads.csv: the force on each boundary asked for, its torque, its pressure and friction,
// and its statistics.
#include <zlib.h>

#include <nlohmann/json.hpp>
#include <set>

#include "csm/flow/wall_loads.h"
#include "csm/observers/define.h"
#include "csm/support/parallel.h"

namespace csm::simulation {

class Forces final : public TableObserver {
 public:
  explicit Forces(const Problem& problem)
      : settings_(problem.settings),
        dim_(problem.space.dim),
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
    const flow::FlowSystem& system = stepper.system();
    std::vector<double> forces, loads;
    for (const flow::WallLoad& load :
         loads_.measure(step.trial.time, stepper.integrator().beta(), system.beta_pressure(),
                        system.nodal_forces(), system.loads())) {
      forces.insert(forces.end(), load.force.begin(), load.force.begin() + dim_);
      loads.insert(loads.end(), load.torque.begin() + first_torque(), load.torque.end());
      for (const Point& part : {load.pressure, load.force - load.pressure})
        loads.insert(loads.end(), part.begin(), part.begin() + dim_);
    }
    add_row("forces", step.trial.time, forces);
    add_row("loads", step.trial.time, loads);
    for (std::size_t i = 0; i < forces.size(); ++i)
      series_[i].add(averaged_time(settings_.output, step), forces[i]);
  }

  void inspect(const Stepper& stepper, bool ended, Findings& findings) const override {
    if (!ended || !stepper.finished()) return;
    double size = 0;
    for (const analysis::TimeSeries& series : series_)
      size = std::max(size, std::hypot(series.mean(), series.rms()));
    for (std::size_t i = 0; i < series_.size(); ++i)
      check_drift(settings_, series_[i], size,
                  text("the force on '", names_[i / dim_], "' along ", "xyz"[i % dim_]), findings);
  }

  void serialize(Archive& archive) override {
    TableObserver::serialize(archive);
    // By a hash of the name, which may hold any character.
    for (std::size_t i = 0; i < series_.size() && has_these_averages(settings_.output, archive); ++i) {
      const std::string& name = names_[i / dim_];
      series_[i].serialize(
          archive, text("force_", crc32_z(0, reinterpret_cast<const Bytef*>(name.data()), name.size()), '_',
                        "xyz"[i % dim_]));
    }
  }

  void summarise(Json& summary) const override {
    for (std::size_t n = 0; n < names_.size(); ++n)
      if (const auto series = std::span(series_).subspan(n * dim_, dim_); series[0].duration() > 0)
        summary["forces"][names_[n]] = statistics(series);
  }

 private:
  Json statistics(std::span<const analysis::TimeSeries> series) const {
    using analysis::TimeSeries;
    const auto list = [&](double (TimeSeries::*statistic)() const, double factor = 1) {
      std::vector<double> values;
      for (const TimeSeries& component : series) values.push_back(factor * (component.*statistic)());
      return values;
    };
    // The frequency is that of the component that varies most, if any does.
    const TimeSeries& liveliest = *std::ranges::max_element(series, {}, &TimeSeries::rms);
    double size = 0;
    for (const TimeSeries& component : series) size = std::hypot(size, component.mean());
    const double frequency = liveliest.rms() > 1e-5 * size ? liveliest.frequency() : 0;
    Json entry{{"mean", list(&TimeSeries::mean)},
               {"rms", list(&TimeSeries::rms)},
               {"sampling_error", list(&TimeSeries::sampling_error)},
               {"frequency", frequency},
               {"averaged_time", liveliest.duration()}};
    const input::OutputSettings& given = settings_.output;
    const std::optional<double> area =
        given.reference_area || dim_ == 3 ? given.reference_area : given.reference_length;
    if (given.reference_speed && area) {
      const double factor = 2 / (*given.reference_speed * *given.reference_speed * *area);
      entry["coefficients"] = list(&TimeSeries::mean, factor);
      entry["rms_coefficients"] = list(&TimeSeries::rms, factor);
    }
    if (given.reference_speed && given.reference_length)
      entry["strouhal"] = frequency * *given.reference_length / *given.reference_speed;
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
  std::vector<std::string> names_;
  flow::WallLoads loads_;
  std::vector<analysis::TimeSeries> series_{names_.size() * dim_};  ///< for each column of forces.csv
};

template std::unique_ptr<Observer> make_observer<Forces>(const Problem&);

}  // namespace csm::simulation
