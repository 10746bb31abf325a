// mean_pressures.csv: the mean of the pressure over each open boundary.
#include "csm/observers/define.h"
#include "csm/support/parallel.h"

namespace csm::simulation {

class MeanPressures final : public TableObserver {
 public:
  explicit MeanPressures(const Problem& problem) : problem_(problem) {
    declare(problem, "mean_pressures", problem.boundary.names(open_));
  }

  void record(const Stepper& stepper, const Step& step) override {
    if (open_.empty()) return;
    const mesh::LocalMesh& mesh = problem_.space.mesh;
    const fem::Vector& pressure = stepper.system().pressure();
    std::vector<double> forces(problem_.boundary.n_conditions(), 0), areas = forces;
    for (const fem::OpenFace& face : problem_.boundary.open_faces())
      for (const fem::FacePoint& point : face.points) {
        if (face.cell >= mesh.cell_numbering.owned) break;
        // What gravity adds over a curved face is not in the space; see Forcing.
        double here = dot(stepper.system().loads().mean_force, point.bulge);
        for (int j = 0; j <= mesh.dim; ++j)
          here += point.pressure_values[j] * pressure[mesh.pressure(face.cell, j)];
        forces[face.condition] += here * norm(point.normal);
        areas[face.condition] += norm(point.normal);
      }
    parallel::sum_in_place(forces);
    parallel::sum_in_place(areas);
    std::vector<double> means(open_.size());
    std::ranges::transform(open_, means.begin(), [&](int c) { return forces[c] / areas[c]; });
    add_row("mean_pressures", step.end, means);
  }

 private:
  const Problem& problem_;
  std::vector<int> open_ = problem_.boundary.open_conditions();
};

template std::unique_ptr<Observer> make_observer<MeanPressures>(const Problem&);

}  // namespace csm::simulation
