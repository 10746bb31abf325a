#include "csm/flow/windkessels.h"

#include <limits>
#include <numeric>

#include "csm/input/text.h"

namespace csm::flow {

WindkesselStage::WindkesselStage(const fem::Boundary& boundary, double sigma, Vector old)
    : impedances_(old.size()), known_(std::move(old)), gains_(known_.size()) {
  for (std::size_t k = 0; k < known_.size(); ++k) {
    const input::Windkessel& given = boundary.outlets()[k].given;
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
      curvatures_(previous_),
      rates_(previous_),
      pressures_(previous_),
      stage_(model.boundary, 0, previous_) {}

void Windkessels::start(const Vector& velocity) {
  current_ = stage_.compliance_pressures(fem::leaving_rates(outlets_, model_.space.dim, velocity.data()));
  for (std::size_t k = 0; k < outlets_.size(); ++k)
    current_[k] = outlets_[k].given.first_pressure.value_or(current_[k]);
  previous_ = current_;
}

void Windkessels::pose(const dln::Coefficients& step) {
  step_ = step;
  Vector old = current_;
  dln::combine(old, step.old(), previous_, current_, current_);
  // A search for a steady state watches the velocity alone, which might settle before a compliance has
  // filled.
  stage_ = {model_.boundary, steady_ ? 0 : step.sigma(), std::move(old)};
}

void Windkessels::follow(const Vector& state) {
  rates_ = fem::leaving_rates(outlets_, model_.space.dim, state.data());
  pressures_ = stage_.known_pressures();
  for (std::size_t k = 0; k < rates_.size(); ++k) pressures_[k] += stage_.impedances()[k] * rates_[k];
  dln::combine(next_, step_.post_filter(), previous_, current_, stage_.compliance_pressures(rates_));
}

double Windkessels::curvature(std::size_t k) const {
  const double before = (current_[k] - previous_[k]) / step_.previous_step,
               after = (next_[k] - current_[k]) / step_.step;
  return 2 * (after - before) / (step_.step + step_.previous_step);
}

/// The equation of p_c is linear, so both defects of the one-leg method are multiples of its third
/// derivative.
double Windkessels::local_error(double least_pressure) const {
  const double defect = step_.averaging_defect() - step_.differencing_defect();
  double largest = 0;
  for (std::size_t k = 0; k < outlets_.size(); ++k) {
    const input::Windkessel& given = outlets_[k].given;
    const double size =
        std::max({std::abs(next_[k]), given.distal_resistance * std::abs(rates_[k]), least_pressure});
    if (given.compliance == 0 || size == 0) continue;
    const double third = 3 * (curvature(k) - curvatures_[k]) /
                         (step_before_last_ + step_.previous_step + step_.step),
                 rate = step_.sigma() + 1 / (given.compliance * given.distal_resistance);
    largest = std::max(largest, std::abs(defect * third) / (rate * step_.beta[2] * size));
  }
  return largest;
}

void Windkessels::accept() {
  for (std::size_t k = 0; k < outlets_.size(); ++k) curvatures_[k] = curvature(k);
  step_before_last_ = step_.previous_step;
  previous_ = std::exchange(current_, next_);
}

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

/// By their names, since the order of subsections is free. With no compliance there is no state.
void Windkessels::serialize(Archive& archive) {
  if (outlets_.empty() || !archive.holds("outlet_names")) return;
  std::map<std::string, std::size_t> compliant;
  for (std::size_t k = 0; k < outlets_.size(); ++k)
    if (outlets_[k].given.compliance > 0)
      compliant[input::lower_case(model_.boundary.condition(outlets_[k].condition).name)] = k;
  std::string names;
  Vector states;
  for (const auto& [name, k] : compliant) {
    names += name + "\n";
    states.insert(states.end(), {previous_[k], current_[k], curvatures_[k]});
  }
  archive.words("outlet_names", names);
  archive.list("outlet_states", states);
  archive.number("outlet_step_before_last", step_before_last_);
  std::istringstream lines(names);
  std::string name;
  for (std::size_t first = 0; std::getline(lines, name); first += 3)
    if (const auto found = compliant.find(name); found != compliant.end()) {
      previous_[found->second] = states.at(first);
      current_[found->second] = states.at(first + 1);
      curvatures_[found->second] = states.at(first + 2);
    }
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

Vector rounding_of_impedances(const Model& model, const Vector& impedances, const Vector& state) {
  const int dim = model.space.dim;
  Vector load(state.size(), 0);
  for (std::size_t k = 0; k < impedances.size(); ++k) {
    const fem::Outlet& outlet = model.boundary.outlets()[k];
    double terms = 0;
    for (const auto& [node, normal] : outlet.normals)
      terms += std::abs(dot(normal, fem::node_value(state, dim, node)));
    outlet.press(dim, impedances[k] * std::numeric_limits<double>::epsilon() * parallel::sum(terms), load);
  }
  return load;
}

}  // namespace csm::flow
