// Moves short runs of numbers, such as the components of a node, between an array and the lanes of vectors.
#pragma once

#include <array>
#include <cstring>
#include <type_traits>
#include <utility>

#include "csm/support/lanes.h"

namespace csm {
namespace transpose {

template <class L>
constexpr int width = sizeof(L) / sizeof(Scalar<L>);

/// In every four lanes, alternates pieces of `piece` lanes from the first or the second halves of a and b.
/// That is one instruction.
template <int piece, int half, class L>
L interleave(const L& a, const L& b) {
  return [&]<int... lane>(std::integer_sequence<int, lane...>) {
    return __builtin_shufflevector(
        a, b,
        (lane / 4 * 4 + 2 * half + lane % 4 / (2 * piece) + lane % piece + lane / piece % 2 * width<L>)...);
  }
  (std::make_integer_sequence<int, width<L>>());
}

/// Four numbers from each of the places at[0], at[4] and so on, side by side in `lanes` lanes.
template <int lanes>
auto load_quads(const float* field, const int* at) {
  if constexpr (lanes == 4) {
    Quad quad;
    std::memcpy(&quad, field + *at, sizeof quad);
    return quad;
  } else {
    return [&]<int... lane>(std::integer_sequence<int, lane...>) {
      return __builtin_shufflevector(load_quads<lanes / 2>(field, at),
                                     load_quads<lanes / 2>(field, at + lanes / 2), lane...);
    }
    (std::make_integer_sequence<int, lanes>());
  }
}

/// Adds the lanes from `first` on to `place`: two of them, or else four.
template <std::size_t count, int first, class L>
void add_run(const L& row, float* place) {
  const auto add = [place](auto run) {
    decltype(run) before;
    std::memcpy(&before, place, sizeof run);
    run += before;
    std::memcpy(place, &run, sizeof run);
  };
  const Quad quad = __builtin_shufflevector(row, row, first, first + 1, first + 2, first + 3);
  if constexpr (count == 2)
    add(__builtin_shufflevector(quad, quad, 0, 1));
  else
    add(quad);
}

/// Transposes each square of four lanes by four vectors.
template <class L>
std::array<L, 4> squares(const std::array<L, 4>& rows) {
  const L a = interleave<1, 0>(rows[0], rows[1]), b = interleave<1, 1>(rows[0], rows[1]),
          c = interleave<1, 0>(rows[2], rows[3]), d = interleave<1, 1>(rows[2], rows[3]);
  return {interleave<2, 0>(a, c), interleave<2, 1>(a, c), interleave<2, 0>(b, d), interleave<2, 1>(b, d)};
}

}  // namespace transpose

/// Item c of lane l is field[at[l] + c]. In single precision four numbers are read from each place.
template <int count, class L>
[[gnu::always_inline, gnu::flatten]] inline std::array<L, count> gather_runs(const Scalar<L>* field,
                                                                             const int* at) {
  using namespace transpose;
  std::array<L, count> items;
  if constexpr (std::is_same_v<Scalar<L>, float>) {
    const auto row = [&](int first) -> L { return load_quads<width<L>>(field, at + first); };
    const std::array<L, 4> all = squares<L>({row(0), row(1), row(2), row(3)});
    for (int c = 0; c < count; ++c) items[c] = all[c];
  } else {
    for (int c = 0; c < count; ++c) items[c] = [&]<int... lane>(std::integer_sequence<int, lane...>) {
        return L{field[at[lane] + c]...};
      }
    (std::make_integer_sequence<int, width<L>>());
  }
  return items;
}

/// field[at[l] + c] += item c of lane l, where lanes may share a place. In single precision three items need
/// room for a fourth, to which zero is added.
template <class L, std::size_t count, class Index>
[[gnu::always_inline, gnu::flatten]] inline void scatter_runs(const std::array<L, count>& items,
                                                              const Index* at, Scalar<L>* field) {
  using namespace transpose;
  if constexpr (std::is_same_v<Scalar<L>, float>) {
    std::array<L, 4> padded{};
    for (std::size_t c = 0; c < count; ++c) padded[c] = items[c];
    const std::array<L, 4> rows = squares(padded);
    [&]<int... lane>(std::integer_sequence<int, lane...>) {
      (add_run<count, lane / 4 * 4>(rows[lane % 4], field + at[lane]), ...);
    }
    (std::make_integer_sequence<int, width<L>>());
  } else {
    for (int lane = 0; lane < width<L>; ++lane)
      for (std::size_t c = 0; c < count; ++c) field[at[lane] + c] += items[c][lane];
  }
}

}  // namespace csm
