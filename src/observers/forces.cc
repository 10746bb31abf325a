// forces.csv and loads.csv: the force on each boundary asked for, its torque, its pressure and friction,
// and its statistics.
#include <zlib.h>

#include <nlohmann/json.hpp>

#include "csm/analysis/force_statistics.h"
#include "csm/observers/define.h"
#include "csm/simulation/boundary_forces.h"

namespace csm::simulation {

class Forces final : public TableObserver {
 public:
  explicit Forces(const Problem& problem)
      : settings_(problem.settings), dim_(problem.space.dim), forces_(problem) {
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
    std::vector<double> forces, loads;
    const std::vector<flow::WallLoad> measured =
        forces_.measure(stepper.system(), stepper.integrator(), step);
    for (std::size_t n = 0; n < names_.size(); ++n) {
      const flow::WallLoad& load = measured[n];
      statistics_[n].add(averaged_time(settings_, step), load, forces_.negligible(n, stepper.system(), step));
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

  const input::Settings& settings_;
  int dim_;
  BoundaryForces forces_;
  const std::vector<std::string>& names_ = forces_.names();
  std::vector<Statistics> statistics_{names_.size(), Statistics(dim_)};
};

template std::unique_ptr<Observer> make_observer<Forces>(const Problem&);

}  // namespace csm::simulation
