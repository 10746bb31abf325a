// flow_rates.csv: the volume that enters through each open boundary in unit time; and outflows that act as
// inlets.
#include <numeric>

#include "csm/observers/period.h"
#include "csm/support/parallel.h"

namespace csm::simulation {

class FlowRates final : public TableObserver {
 public:
  explicit FlowRates(const Problem& problem) : problem_(problem) {
    declare(problem, "flow_rates", problem.boundary.names(open_));
  }

  void record(const Stepper& stepper, const Step& step) override {
    if (open_.empty()) return;
    const std::vector<double> sums = integrate(stepper.integrator().current());
    std::vector<double> rates;
    double all_entering = 0, through_outflows = 0;
    for (const int c : open_) {
      rates.push_back(sums[n_sums * c + net]);
      all_entering += sums[n_sums * c + entering];
      through_outflows += brakes(c) ? sums[n_sums * c + entering] : 0;
    }
    add_row("flow_rates", step.end, rates);

    if (period_.add(step)) {
      std::ranges::fill(braked_, 0);
      dissipated_ = 0;
    }
    dissipated_ += step.size * step.budget.friction();
    for (const int c : open_)
      if (brakes(c) && !step.trial.at_rest && through_outflows > all_entering / 2)
        braked_[c] += step.size * sums[n_sums * c + energy];
  }

  void inspect(const Stepper& stepper, bool ended, Findings& findings) const override {
    if (!period_.due(stepper, ended) ||
        !(std::reduce(braked_.begin(), braked_.end()) > least_braking * dissipated_))
      return;
    const std::string& name =
        problem_.boundary.condition(static_cast<int>(std::ranges::max_element(braked_) - braked_.begin()))
            .name;
    findings.add(
        "backflow",
        text(period_.from(), "most of the flow enters, at least at times, through the outflow '", name,
             "', which brakes all that enters. An opening with Type = pressure lets it in freely. ",
             problem_.settings.cure("Boundary " + name + "/Type", "pressure")));
  }

  void serialize(Archive& archive) override {
    TableObserver::serialize(archive);
    if (!archive.holds("backflow_braked")) return;
    period_.serialize(archive, "backflow");
    archive.list("backflow_braked", braked_);
    archive.number("backflow_dissipated", dissipated_);
  }

 private:
  static constexpr double least_braking = 0.02;  // of the dissipation
  enum Sum { net, entering, energy, n_sums };    // `energy` is the kinetic energy that enters

  bool brakes(int condition) const {
    return problem_.boundary.condition(condition).type->convects == input::BoundaryType::Convects::outgoing;
  }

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
  std::vector<int> open_ = problem_.boundary.open_conditions();
  Period period_{problem_.settings};
  /// In this period, the energy that each condition has braked while most of the flow came in through
  /// outflows.
  std::vector<double> braked_ = std::vector<double>(problem_.boundary.n_conditions(), 0);
  double dissipated_ = 0;
};

template std::unique_ptr<Observer> make_observer<FlowRates>(const Problem&);

}  // namespace csm::simulation
