#include "csm/analysis/time_series.h"

#include <fftw3.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

namespace csm::analysis {
namespace {

constexpr std::size_t most_bins = 16384;
constexpr int n_batches = 10;
constexpr double significant = 4;    // Student's t; chance gives more 4 times in 1000
constexpr std::size_t padding = 8;   // of the transform, so that a parabola finds the top of a peak
constexpr double least_periods = 2;  // below that, the window joins the peak to its mirror image

double hann(std::size_t bin, std::size_t bins) {
  return std::pow(std::sin(std::numbers::pi * (static_cast<double>(bin) + 0.5) / static_cast<double>(bins)),
                  2);
}

}  // namespace

void TimeSeries::add(double duration, double value) {
  if (!(duration > 0)) return;
  if (width_ == 0) width_ = duration;
  const double start = duration_, share = duration / (start + duration), deviation = value - mean_;
  duration_ += duration;
  mean_ += share * deviation;
  variance_ = (1 - share) * (variance_ + share * deviation * deviation);
  for (; duration_ > most_bins * width_; width_ *= 2) {
    bins_.resize(most_bins, 0);
    for (std::size_t i = 0; i < most_bins / 2; ++i) bins_[i] = bins_[2 * i] + bins_[2 * i + 1];
    bins_.resize(most_bins / 2);
  }
  bins_.resize(static_cast<std::size_t>(std::ceil(duration_ / width_)), 0);
  for (auto bin = static_cast<std::size_t>(start / width_); bin < bins_.size(); ++bin) {
    const double from = static_cast<double>(bin) * width_;
    bins_[bin] += value * (std::min(duration_, from + width_) - std::max(start, from));
  }
}

double TimeSeries::rms() const { return std::sqrt(variance_); }

std::vector<double> TimeSeries::batches() const {
  const double length = duration_ / n_batches;
  std::vector<double> means(n_batches, 0);
  for (std::size_t bin = 0; bin < bins_.size(); ++bin) {
    const double from = static_cast<double>(bin) * width_, to = std::min(from + width_, duration_);
    for (int b = 0; b < n_batches && to > from; ++b)
      means[b] += bins_[bin] / (to - from) *
                  std::max(std::min(to, (b + 1) * length) - std::max(from, b * length), 0.0) / length;
  }
  return means;
}

double TimeSeries::sampling_error() const {
  double squares = 0;
  for (const double batch : batches()) squares += (batch - mean_) * (batch - mean_);
  return std::sqrt(squares / n_batches / (n_batches - 1));
}

/// The whole bins under Hann's window, less their mean under it. The window keeps a part of a period at
/// either end from passing for a trend, or from smearing a peak.
std::vector<double> TimeSeries::tapered() const {
  const auto n = static_cast<std::size_t>(width_ > 0 ? duration_ / width_ + 1e-6 : 0);
  std::vector<double> signal(n);
  double mean = 0;
  for (std::size_t i = 0; i < n; ++i) mean += 2 * hann(i, n) * bins_[i] / width_ / static_cast<double>(n);
  for (std::size_t i = 0; i < n; ++i) signal[i] = hann(i, n) * (bins_[i] / width_ - mean);
  return signal;
}

/// Of the line that fits best under that window.
double TimeSeries::rise() const {
  const std::vector<double> signal = tapered();
  double spread = 0, covariance = 0;
  for (std::size_t i = 0, n = signal.size(); i < n; ++i) {
    const double place = (static_cast<double>(i) + 0.5) / static_cast<double>(n) - 0.5;
    spread += hann(i, n) * place * place;
    covariance += place * signal[i];
  }
  return spread > 0 ? covariance / spread : 0;
}

double TimeSeries::drift(std::span<const TimeSeries> components) {
  double explained = 0, squares = 0, rise = 0;
  for (const TimeSeries& series : components) {
    if (series.duration_ == 0) return 0;
    const std::vector<double> means = series.batches();
    double spread = 0, covariance = 0;
    for (int b = 0; b < n_batches; ++b) {
      const double place = b - (n_batches - 1) / 2.0, deviation = means[b] - series.mean_;
      spread += place * place;
      covariance += place * deviation;
      squares += deviation * deviation;
    }
    explained += covariance * covariance / spread;
    rise = std::hypot(rise, series.rise());
  }
  return explained > significant * significant * (squares - explained) / (n_batches - 2) ? rise : 0;
}

std::optional<double> TimeSeries::frequency(std::span<const TimeSeries> components) {
  std::vector<double> power;
  for (const TimeSeries& series : components) {
    std::vector<double> signal = series.tapered();
    if (signal.size() < 4) return std::nullopt;
    signal.resize(padding * signal.size(), 0);
    std::vector<std::complex<double>> modes(signal.size() / 2 + 1);
    fftw_plan plan = fftw_plan_dft_r2c_1d(static_cast<int>(signal.size()), signal.data(),
                                          reinterpret_cast<fftw_complex*>(modes.data()), FFTW_ESTIMATE);
    fftw_execute(plan);
    fftw_destroy_plan(plan);
    power.resize(modes.size(), 0);
    for (std::size_t i = 0; i < modes.size(); ++i) power[i] += std::norm(modes[i]);
  }
  const auto peak = std::ranges::max_element(power);
  auto place = static_cast<double>(peak - power.begin());
  if (place < least_periods * padding) return std::nullopt;
  if (peak + 1 != power.end()) {
    const double before = std::sqrt(peak[-1]), top = std::sqrt(*peak), after = std::sqrt(peak[1]);
    place += (after - before) / (2 * (2 * top - before - after));
  }
  return place / (2 * static_cast<double>(power.size() - 1) * components.front().width_);
}

void TimeSeries::serialize(Archive& archive, const std::string& name) {
  if (!archive.holds(name + "_bins")) return;
  archive.number(name + "_duration", duration_);
  archive.number(name + "_mean", mean_);
  archive.number(name + "_variance", variance_);
  archive.number(name + "_width", width_);
  archive.list(name + "_bins", bins_);
}

}  // namespace csm::analysis
