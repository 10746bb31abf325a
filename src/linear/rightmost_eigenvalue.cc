#include "csm/linear/rightmost_eigenvalue.h"

#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>

#include <AnasaziBasicEigenproblem.hpp>
#include <AnasaziBlockKrylovSchurSolMgr.hpp>
#include <AnasaziEpetraAdapter.hpp>
#include <numeric>

template <>
class Anasazi::OperatorTraits<double, Epetra_MultiVector, csm::linear::Resolvent> {
 public:
  static void Apply(const csm::linear::Resolvent& resolvent, const Epetra_MultiVector& x,
                    Epetra_MultiVector& y) {
    const auto length = static_cast<std::size_t>(x.MyLength());
    for (int column = 0; column < x.NumVectors(); ++column)
      resolvent({x[column], length}, {y[column], length});
  }
};

namespace csm::linear {
namespace {

using Complex = std::complex<double>;

// The counts are of products. They were chosen on the cylinder at Re 46 to 100, plane Poiseuille flow at Re
// 10,000, the cavity at Re 10,000, the sphere at Re 100 and the backward-facing step at Re 800.
constexpr int basis_size = 80, between_looks = 10, most_products = 600;
/// Before this many, a slow decay may have converged while a faster swing has yet to show that it grows.
constexpr int least_for_decay = 40;
/// An eigenvalue that lies a gap to the right of all others shows after about `showing` / gap products. So
/// Ritz values that are far from converging, and have stayed on the left for some looks, then stand for the
/// cluster.
constexpr double showing = 10, far_from_converging = 0.01;
constexpr int enough_for_cluster = 120, enough_for_any_gap = 500, quiet_looks = 4;
/// The large cells of a far field scatter its slow modes this far to the right, up to that frequency. While
/// they are far from converging they are no sign of growth. An eigenvalue that has converged there still
/// counts.
constexpr double cluster_width = 0.01, cluster_height = 0.25;
/// A disturbance that grows only while it is carried along has Ritz values of small residual on the right,
/// but they wander. So a value must also have stayed in its place since the last look.
constexpr double largest_residual = 1e-4, largest_move = 1e-3;
/// The constraints give the resolvent zero eigenvalues, whose errors would pass for any growth rate. So none
/// that grows is believed beyond this distance.
constexpr double farthest = 20;

/// The eigenvalue of A for each of the resolvent's, or minus infinity.
std::vector<Complex> uninverted(std::vector<Complex> values) {
  for (Complex& value : values) {
    value = 1.0 - 1.0 / value;
    if (!(value.real() < 0 || std::abs(value) < farthest) || !std::isfinite(std::abs(value)))
      value = -HUGE_VAL;
  }
  return values;
}

/// A basis that can hold the whole space is looked at once, when it does. Further vectors would be noise.
int look_spacing(const Spectrum& spectrum) {
  return spectrum.size <= basis_size ? spectrum.size : between_looks;
}

/// An imaginary part that does not stand out from the errors is none.
Complex upper(const Complex& value) {
  return {value.real(), std::abs(value.imag()) > least_growth ? std::abs(value.imag()) : 0};
}

class RightmostFirst final : public Anasazi::SortManager<double> {
 public:
  void sort(std::vector<double>& real, Teuchos::RCP<std::vector<int>> order, int count) const override {
    std::vector<double> imaginary(real.size(), 0);
    sort(real, imaginary, order, count);
  }

  void sort(std::vector<double>& real, std::vector<double>& imaginary, Teuchos::RCP<std::vector<int>> order,
            int count) const override {
    std::vector<Complex> values(count < 0 ? real.size() : count);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = {real[i], imaginary[i]};
    std::vector<int> places(values.size());
    std::iota(places.begin(), places.end(), 0);
    std::ranges::stable_sort(places, std::greater<>(),
                             [rates = uninverted(values)](int i) { return rates[i].real(); });
    for (std::size_t i = 0; i < values.size(); ++i) {
      real[i] = values[places[i]].real();
      imaginary[i] = values[places[i]].imag();
    }
    if (!order.is_null()) std::ranges::copy(places, order->begin());
  }
};

/// Looks at the Ritz values from time to time, and ends the iteration once they give an answer.
class Judge final : public Anasazi::StatusTest<double, Epetra_MultiVector, Resolvent> {
 public:
  explicit Judge(const Spectrum& spectrum) : spectrum_(spectrum) {}

  std::optional<Eigenvalue> answer() const { return answer_; }

  Anasazi::TestStatus checkStatus(
      Anasazi::Eigensolver<double, Epetra_MultiVector, Resolvent>* solver) override {
    const int products = solver->getNumIters();
    if (!answer_ && products % look_spacing(spectrum_) == 0 &&
        std::exchange(products_, products) != products) {
      std::vector<Complex> values;
      for (const auto& value : solver->getRitzValues()) values.emplace_back(value.realpart, value.imagpart);
      look(uninverted(values), solver->getRitzRes2Norms());
    }
    return getStatus();
  }

  Anasazi::TestStatus getStatus() const override { return answer_ ? Anasazi::Passed : Anasazi::Failed; }
  /// Anasazi stops when those that it would put first have passed.
  std::vector<int> whichVecs() const override {
    std::vector<int> all(howMany());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }
  int howMany() const override { return answer_ ? static_cast<int>(earlier_.size()) : 0; }
  void reset() override {}
  void clearStatus() override {}
  std::ostream& print(std::ostream& stream, int /*indent*/) const override { return stream; }

 private:
  /// The rates are sorted, rightmost first.
  void look(const std::vector<Complex>& rates, const std::vector<double>& residuals) {
    const auto converged = [&](std::size_t i) {
      const double distance = std::abs(1.0 - rates[i]);
      const auto is_near = [&](const Complex& rate) {
        return std::abs(rate - rates[i]) <= largest_move * distance;
      };
      return residuals[i] * distance <= largest_residual && std::ranges::any_of(earlier_, is_near);
    };
    const auto may_grow = [&](std::size_t i) {
      const bool in_cluster = spectrum_.has_cluster && rates[i].real() < cluster_width &&
                              std::abs(rates[i].imag()) < cluster_height &&
                              residuals[i] > far_from_converging;
      return rates[i].real() > least_growth && !in_cluster;
    };
    std::vector<std::size_t> places(rates.size());
    std::iota(places.begin(), places.end(), 0);
    quiet_ = std::ranges::any_of(places, may_grow) ? 0 : quiet_ + 1;
    const auto leader = std::ranges::find_if(places, converged);
    const bool grows = leader != places.end() && rates[*leader].real() > least_growth;
    const bool exposed = products_ >= (spectrum_.has_cluster ? enough_for_cluster : enough_for_any_gap) ||
                         (-rates[0].real() * products_ >= showing && residuals[0] > far_from_converging);
    if (spectrum_.size <= basis_size) {
      answer_ = {upper(rates[0]), true};
    } else if (leader == places.begin()) {
      if (grows || products_ >= least_for_decay) answer_ = {upper(rates[0]), true};
    } else if (exposed && (grows || quiet_ >= quiet_looks)) {
      const bool leads =
          grows || (leader != places.end() && rates[*leader].real() > rates[0].real() - 3 * cluster_width);
      answer_ = {upper(leads ? rates[*leader] : Complex(std::min(rates[0].real(), 0.0), rates[0].imag())),
                 false};
    }
    earlier_ = rates;
  }

  Spectrum spectrum_;
  std::vector<Complex> earlier_;
  std::optional<Eigenvalue> answer_;
  int products_ = 0, quiet_ = 0;
};

}  // namespace

std::optional<Eigenvalue> rightmost_eigenvalue(const Resolvent& resolvent, std::span<const double> start,
                                               const Spectrum& spectrum) {
  using Teuchos::rcpFromRef;
  const Epetra_MpiComm comm(MPI_COMM_WORLD);
  const Epetra_Map map(-1, static_cast<int>(start.size()), 0, comm);
  Epetra_MultiVector first(map, 1);
  std::ranges::copy(start, first[0]);
  Anasazi::BasicEigenproblem<double, Epetra_MultiVector, Resolvent> problem(rcpFromRef(resolvent),
                                                                            rcpFromRef(first));
  problem.setNEV(1);
  problem.setProblem();

  const int size = std::clamp(spectrum.size, 4, basis_size), kept = size / 2;
  Teuchos::ParameterList options;
  options.set("Num Blocks", size);
  options.set("Extra NEV Blocks", kept - 1);
  options.set("Maximum Restarts", (most_products - size) / (size - kept));
  options.set("In Situ Restarting", true);  // the other kind has no room for the extra vectors
  options.set("Step Size", look_spacing(spectrum));
  options.set("Orthogonalization", "DGKS");
  options.set("Sort Manager", Teuchos::RCP<Anasazi::SortManager<double>>(Teuchos::rcp(new RightmostFirst)));
  Anasazi::BlockKrylovSchurSolMgr<double, Epetra_MultiVector, Resolvent> solver(rcpFromRef(problem), options);
  Judge judge(spectrum);
  solver.setGlobalStatusTest(rcpFromRef(judge));
  solver.solve();
  return judge.answer();
}

}  // namespace csm::linear
