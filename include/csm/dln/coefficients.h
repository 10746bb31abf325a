// The coefficients of the Dahlquist-Liniger-Nevanlinna (DLN) method and its G-norm.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>

namespace csm::dln {

/// Weights of the levels n-1, n and n+1, in that order.
using Weights = std::array<double, 3>;

/// One step from t_n to t_n + step, after a step of size previous_step.
struct Coefficients {
  Coefficients() : Coefficients(1, 1, 1) {}

  Coefficients(double theta, double step, double previous_step)
      : theta(theta), step(step), previous_step(previous_step) {
    const double epsilon = (step - previous_step) / (step + previous_step);
    const double s = (1 - theta * theta) / ((1 + epsilon * theta) * (1 + epsilon * theta));
    alpha = {(theta - 1) / 2, -theta, (1 + theta) / 2};
    beta[2] = (1 + s + epsilon * epsilon * theta * s + theta) / 4;
    beta[1] = (1 - s) / 2;
    beta[0] = 1 - beta[1] - beta[2];
    const double middle = -std::sqrt(theta * (1 - theta * theta) / 2) / (1 + epsilon * theta);
    lambda = {-(1 + epsilon) / 2 * middle, middle, -(1 - epsilon) / 2 * middle};
    average_step = alpha[2] * step - alpha[0] * previous_step;
  }

  /// The first-order step that damps every mode. It obeys the G-identity of theta = 1.
  static Coefficients backward_euler(double step) {
    Coefficients euler(1, step, step);
    euler.beta = {0, 0, 1};
    euler.lambda = {0, -std::sqrt(0.5), std::sqrt(0.5)};
    euler.extrapolates = false;
    return euler;
  }

  /// What the backward Euler solve uses in place of 1 / step.
  double sigma() const { return alpha[2] / (beta[2] * average_step); }

  /// The weights of `old` in the backward Euler problem sigma (w_beta - old) = f.
  Weights old() const {
    return {beta[0] - alpha[0] * beta[2] / alpha[2], beta[1] - alpha[1] * beta[2] / alpha[2], 0};
  }

  /// The new level from the levels n-1 and n, and w_beta.
  Weights post_filter() const { return {-beta[0] / beta[2], -beta[1] / beta[2], 1 / beta[2]}; }

  /// t_beta - t_n.
  double beta_offset() const { return beta[2] * step - beta[0] * previous_step; }

  /// The weights of w_beta when the new level is extrapolated linearly from the other two.
  Weights prediction() const {
    const double ratio = extrapolates ? step / previous_step : 0;
    return {beta[0] - beta[2] * ratio, beta[1] + beta[2] * (1 + ratio), 0};
  }

  /// ||u, v||_G^2 from ||u||^2 and ||v||^2, where u is the newer level.
  double g_norm_squared(double newer, double older) const {
    return (1 + theta) / 4 * newer + (1 - theta) / 4 * older;
  }

  /// w_beta - w(t_beta) = averaging_defect() * w'' to leading order.
  double averaging_defect() const { return central_moment(beta, 2) / 2; }

  /// w_alpha / average_step - w'(t_beta) = differencing_defect() * w''' to leading order.
  double differencing_defect() const { return central_moment(alpha, 3) / (6 * average_step); }

  double theta;
  double step;
  double previous_step;
  double average_step = 0;  ///< k-hat
  Weights alpha{};
  Weights beta{};
  Weights lambda{};
  bool extrapolates = true;  ///< false: prediction() takes the new level as equal to the last

 private:
  double central_moment(const Weights& weights, int power) const {
    const double centre = beta_offset();
    return weights[0] * std::pow(-previous_step - centre, power) + weights[1] * std::pow(-centre, power) +
           weights[2] * std::pow(step - centre, power);
  }
};

/// result = weights[0] a + weights[1] b + weights[2] c, for vectors of one size. result may alias them.
template <class Vector>
void combine(Vector& result, const Weights& weights, const Vector& a, const Vector& b, const Vector& c) {
  const auto [wa, wb, wc] = weights;
  const auto size = static_cast<std::size_t>(result.size());
  for (std::size_t i = 0; i < size; ++i) result[i] = wa * a[i] + wb * b[i] + wc * c[i];
}

}  // namespace csm::dln
