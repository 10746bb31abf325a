// Numbers for several cells at once, one to each lane of a vector register.
#pragma once

#include <array>
#include <cmath>
#include <type_traits>
#include <utility>

namespace csm {

#if defined(__AVX512F__)
constexpr int n_lanes = 8;
#elif defined(__AVX__)
constexpr int n_lanes = 4;
#else
constexpr int n_lanes = 2;
#endif

using Lanes = double __attribute__((vector_size(n_lanes * sizeof(double))));
template <int dim>
using LaneVector = std::array<Lanes, dim>;
template <int dim>
using LaneMatrix = std::array<LaneVector<dim>, dim>;

using Quad = float __attribute__((vector_size(16)));
/// What one lane of a vector holds.
template <class L>
using Scalar = std::decay_t<decltype(std::declval<L>()[0])>;

inline Lanes root(Lanes a) {
  for (int lane = 0; lane < n_lanes; ++lane) a[lane] = std::sqrt(a[lane]);
  return a;
}

inline double total(const Lanes& a) {
  double sum = 0;
  for (int lane = 0; lane < n_lanes; ++lane) sum += a[lane];
  return sum;
}

/// The sum of the products of all components.
inline Lanes contract(const Lanes& a, const Lanes& b) { return a * b; }
template <class T, std::size_t size>
Lanes contract(const std::array<T, size>& a, const std::array<T, size>& b) {
  Lanes sum = contract(a[0], b[0]);
  for (std::size_t i = 1; i < size; ++i) sum += contract(a[i], b[i]);
  return sum;
}

template <std::size_t dim>
Lanes trace(const std::array<std::array<Lanes, dim>, dim>& m) {
  Lanes sum = m[0][0];
  for (std::size_t d = 1; d < dim; ++d) sum += m[d][d];
  return sum;
}

/// Calls work(d) with the dimension as a compile-time constant.
template <class Work>
decltype(auto) with_dimension(int dim, const Work& work) {
  return dim == 2 ? work(std::integral_constant<int, 2>()) : work(std::integral_constant<int, 3>());
}

}  // namespace csm
