// flow_rates.csv: the volume that enters through each open boundary in unit time; and outflows that act as
// inlets.
#include "csm/observers/define.h"
#include "csm/support/parallel.h"

namespace csm::simulation {

class FlowRates final : public TableObserver {
 public:
  explicit FlowRates(const Problem& problem) : problem_(problem) {
    std::vector<std::string> columns;
    for (int c = 0; c < problem.boundary.n_conditions(); ++c)
      if (problem.boundary.condition(c).type->open()) {
        open_.push_back(c);
        columns.push_back(problem.boundary.condition(c).name);
      }
    declare(problem, "flow_rates", columns);
  }

  void record(const Stepper& stepper, const Step& step) override {
    if (open_.empty()) return;
    const std::vector<double> sums = integrate(stepper.integrator().current());
    std::vector<double> rates;
    double all_entering = 0;
    for (const int c : open_) {
      rates.push_back(sums[n_sums * c + net]);
      all_entering += sums[n_sums * c + entering];
    }
    add_row("flow_rates", step.end, rates);

    braked_ = -1;
    const double dissipation = step.budget.viscous_dissipation + step.budget.eddy_dissipation;
    for (const int c : open_)
      if (problem_.boundary.condition(c).type->convects == input::BoundaryType::Convects::outgoing &&
          !step.trial.at_rest && sums[n_sums * c + entering] > all_entering / 2 &&
          sums[n_sums * c + energy] > least_braking * dissipation)
        braked_ = c;
    if (state_[count] == 0) state_[since] = step.start;
    state_[count] = braked_ < 0 ? 0 : state_[count] + 1;
  }

  void inspect(const Stepper& stepper, bool ended, Findings& findings) const override {
    const bool whole_run = ended && (problem_.settings.time.steady ||
                                     2 * state_[count] > static_cast<double>(stepper.integrator().steps()));
    if (braked_ < 0 || !(whole_run || (state_[count] >= lasting_steps && !problem_.settings.time.steady)))
      return;
    const std::string& name = problem_.boundary.condition(braked_).name;
    findings.add(
        "backflow",
        text("From t = ", rounded(state_[since]), " most of the flow enters through the outflow '", name,
             "', which brakes all that enters. An opening with Type = pressure lets it in freely. ",
             problem_.settings.cure("Boundary " + name + "/Type", "pressure")));
  }

  void serialize(Archive& archive) override {
    TableObserver::serialize(archive);
    archive.numbers("backflow", std::array{"count", "since"}, state_);
  }

 private:
  static constexpr double least_braking = 0.02;  // of the dissipation
  static constexpr int lasting_steps = 20;
  enum Sum { net, entering, energy, n_sums };  // `energy` is the kinetic energy that enters
  enum { count, since };

  std::vector<double> integrate(const fem::Vector& velocity) const {
    const mesh::LocalMesh& mesh = problem_.space.mesh;
    std::vector<double> sums(std::size_t{n_sums} * problem_.boundary.n_conditions(), 0);
    for (const fem::OpenFace& face : problem_.boundary.open_faces())
      for (const fem::FacePoint& point : face.points) {
        if (face.cell >= mesh.cell_numbering.owned) break;
        const Point w = fem::face_value(mesh, face.cell, face.side, point, velocity);
        const double rate = -dot(w, point.normal);
        sums[n_sums * face.condition + net] += rate;
        sums[n_sums * face.condition + entering] += std::max(rate, 0.0);
        sums[n_sums * face.condition + energy] += std::max(rate, 0.0) * dot(w, w) / 2;
      }
    parallel::sum_in_place(sums);
    return sums;
  }

  const Problem& problem_;
  std::vector<int> open_;  ///< the conditions that fluid may cross
  int braked_ = -1;
  std::array<double, 2> state_{};
};

template std::unique_ptr<Observer> make_observer<FlowRates>(const Problem&);

}  // namespace csm::simulation
