// spectra.csv: the energy in each shell of wavenumbers, at each frame.
#include "csm/flow/fourier.h"
#include "csm/observers/define.h"
#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm::simulation {

class Spectra final : public TableObserver {
 public:
  explicit Spectra(const Problem& problem) : space_(problem.space), settings_(problem.settings.output) {
    declare(problem, "spectra",
            settings_.spectra ? std::vector<std::string>{"k", "energy"} : std::vector<std::string>{});
    double box = 1;
    for (int d = 0; d < space_.dim; ++d) box *= space_.upper[d] - space_.lower[d];
    if (settings_.spectra &&
        (parallel::any(!space_.mesh.faces.empty()) || std::abs(space_.volume / box - 1) > 1e-6))
      throw InputError(problem.settings.where("Output/Spectra") +
                       ": spectra need a box along the axes that is periodic all round");
  }

  void open(const Stepper& stepper, bool resumed) override {
    TableObserver::open(stepper, resumed);
    if (!resumed) write(stepper);
  }

  void record(const Stepper& stepper, const Step& step) override {
    if (sample_is_due(settings_, stepper, step)) write(stepper);
  }

 private:
  void write(const Stepper& stepper) {
    if (!settings_.spectra) return;
    const PhaseTimer timer("statistics");
    const std::vector<double> shells =
        parallel::gather(flow::energy_spectrum(space_, stepper.integrator().current()), true);
    for (std::size_t shell = 0; shell < shells.size(); ++shell)
      add_row("spectra", stepper.integrator().time(),
              {static_cast<double>(shell) * flow::shell_width(space_), shells[shell]});
  }

  const fem::Space& space_;
  const input::OutputSettings& settings_;
};

template std::unique_ptr<Observer> make_observer<Spectra>(const Problem&);

}  // namespace csm::simulation
