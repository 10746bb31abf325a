#include "csm/flow/windkessels.h"

#include <numeric>

#include "csm/input/text.h"

namespace csm::flow {

WindkesselStage::WindkesselStage(const fem::Boundary& boundary, double sigma, Vector old)
    : impedances_(old.size()), known_(std::move(old)), gains_(known_.size()) {
  for (std::size_t k = 0; k < known_.size(); ++k) {
    const input::Windkessel& given = boundary.condition(boundary.outlets()[k].condition).windkessel;
    const double lag = sigma * given.compliance * given.distal_resistance;
    known_[k] *= lag / (1 + lag);
    gains_[k] = given.distal_resistance / (1 + lag);
    impedances_[k] = given.resistance + gains_[k];
  }
}

Vector WindkesselStage::compliance_pressures(const Vector& rates) const {
  Vector pressures = known_;
  for (std::size_t k = 0; k < pressures.size(); ++k) pressures[k] += gains_[k] * rates[k];
  return pressures;
}

Windkessels::Windkessels(const Model& model, bool steady)
    : model_(model),
      outlets_(model.boundary.outlets()),
      steady_(steady),
      previous_(outlets_.size(), 0),
      current_(previous_),
      next_(previous_),
      rates_(previous_),
      pressures_(previous_),
      stage_(model.boundary, 0, previous_) {}

void Windkessels::start(const Vector& velocity) {
  current_ = stage_.compliance_pressures(fem::leaving_rates(outlets_, model_.space.dim, velocity.data()));
  for (std::size_t k = 0; k < outlets_.size(); ++k)
    current_[k] =
        model_.boundary.condition(outlets_[k].condition).windkessel.first_pressure.value_or(current_[k]);
  previous_ = current_;
}

/// A search for a steady state watches the velocity alone, which might settle before p_c.
void Windkessels::pose(const dln::Coefficients& step) {
  step_ = step;
  Vector old = current_;
  dln::combine(old, step.old(), previous_, current_, current_);
  stage_ = {model_.boundary, steady_ ? 0 : step.sigma(), std::move(old)};
}

void Windkessels::follow(const Vector& state) {
  rates_ = fem::leaving_rates(outlets_, model_.space.dim, state.data());
  pressures_ = stage_.known_pressures();
  for (std::size_t k = 0; k < rates_.size(); ++k) pressures_[k] += stage_.impedances()[k] * rates_[k];
  dln::combine(next_, step_.post_filter(), previous_, current_, stage_.compliance_pressures(rates_));
}

void Windkessels::accept() { previous_ = std::exchange(current_, next_); }

double Windkessels::known_power() const {
  return std::inner_product(rates_.begin(), rates_.end(), stage_.known_pressures().begin(), 0.0);
}

double Windkessels::power() const {
  return std::inner_product(rates_.begin(), rates_.end(), pressures_.begin(), 0.0);
}

Vector Windkessels::by_condition(const Vector& values) const {
  Vector all(values.empty() ? 0 : model_.boundary.n_conditions(), 0);
  for (std::size_t k = 0; k < values.size(); ++k) all[outlets_[k].condition] = values[k];
  return all;
}

/// By their names, since the order of subsections is free.
void Windkessels::serialize(Archive& archive) {
  if (outlets_.empty() || !archive.holds("outlet_names")) return;
  const auto name = [&](std::size_t k) {
    return input::lower_case(model_.boundary.condition(outlets_[k].condition).name);
  };
  std::string names;
  for (std::size_t k = 0; k < outlets_.size(); ++k) names += name(k) + "\n";
  Vector previous = previous_, current = current_;
  archive.words("outlet_names", names);
  archive.list("outlet_pressures_previous", previous);
  archive.list("outlet_pressures", current);
  std::istringstream lines(names);
  std::string line;
  for (std::size_t stored = 0; std::getline(lines, line); ++stored)
    for (std::size_t k = 0; k < outlets_.size(); ++k)
      if (name(k) == line)
        std::tie(previous_[k], current_[k]) = std::pair(previous.at(stored), current.at(stored));
}

double subtract_impedances(const Model& model, const Vector& impedances, const Vector& state,
                           Vector& result) {
  if (impedances.empty()) return 0;
  const std::vector<fem::Outlet>& outlets = model.boundary.outlets();
  const Vector rates = fem::leaving_rates(outlets, model.space.dim, state.data());
  double power = 0;
  for (std::size_t k = 0; k < outlets.size(); ++k) {
    outlets[k].press(model.space.dim, impedances[k] * rates[k], result);
    power += impedances[k] * rates[k] * outlets[k].rate(model.space.dim, state.data());
  }
  return power;
}

}  // namespace csm::flow
