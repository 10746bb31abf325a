// Moves the components of one node in each lane between a field and vector registers.
#pragma once

#include <array>
#include <cstring>
#include <utility>

namespace csm {
namespace transpose {

template <class L>
using Number = std::decay_t<decltype(std::declval<L>()[0])>;
template <class L>
constexpr int width = sizeof(L) / sizeof(Number<L>);

template <class Number, int count>
struct Run {
  using Type __attribute__((vector_size(count * sizeof(Number)))) = Number;
};

/// In every `block` lanes, alternates pieces of `piece` lanes from the first or second halves of a and b.
/// Within 16 bytes that is one instruction.
template <int block, int piece, int half, class L>
L interleave(const L& a, const L& b) {
  return [&]<int... lane>(std::integer_sequence<int, lane...>) {
    return __builtin_shufflevector(
        a, b,
        (lane / block * block + half * block / 2 + lane % block / (2 * piece) * piece + lane % piece +
         lane / piece % 2 * width<L>)...);
  }
  (std::make_integer_sequence<int, width<L>>());
}

/// Runs of `block` numbers side by side, from the places at[0], at[block] and so on.
template <int block, int count, class Number>
auto load_runs(const Number* field, const int* at) {
  if constexpr (count == block) {
    typename Run<Number, block>::Type run;
    std::memcpy(&run, field + *at, sizeof run);
    return run;
  } else {
    return [&]<int... lane>(std::integer_sequence<int, lane...>) {
      return __builtin_shufflevector(load_runs<block, count / 2>(field, at),
                                     load_runs<block, count / 2>(field, at + count / 2), lane...);
    }
    (std::make_integer_sequence<int, count>());
  }
}

}  // namespace transpose

/// Component c of lane l is field[at[l] + c]. In single precision, four numbers are read from each place.
template <int dim, class L>
[[gnu::always_inline, gnu::flatten]] inline std::array<L, dim> gather_node(const transpose::Number<L>* field,
                                                                           const int* at) {
  using namespace transpose;
  constexpr int block = 16 / sizeof(Number<L>);
  const auto row = [&](int first) -> L { return load_runs<block, width<L>>(field, at + first); };
  std::array<L, dim> node;
  if constexpr (block == 4) {
    const L a = row(0), b = row(1), c = row(2), d = row(3);
    const L low = interleave<4, 1, 0>(a, b), high = interleave<4, 1, 0>(c, d);
    node[0] = interleave<4, 2, 0>(low, high);
    node[1] = interleave<4, 2, 1>(low, high);
    if constexpr (dim == 3)
      node[2] = interleave<4, 2, 0>(interleave<4, 1, 1>(a, b), interleave<4, 1, 1>(c, d));
  } else {
    const L a = row(0), b = row(1);
    node[0] = interleave<2, 1, 0>(a, b);
    node[1] = interleave<2, 1, 1>(a, b);
    if constexpr (dim == 3) node[2] = [&]<int... lane>(std::integer_sequence<int, lane...>) {
        return L{field[at[lane] + 2]...};
      }
    (std::make_integer_sequence<int, width<L>>());
  }
  return node;
}

/// field[at[l] + c] += component c of lane l. Lanes may share a place.
template <class L, std::size_t dim>
[[gnu::always_inline, gnu::flatten]] inline void scatter_node(const std::array<L, dim>& node, const int* at,
                                                              transpose::Number<L>* field) {
  using namespace transpose;
  using Pair = typename Run<Number<L>, 2>::Type;
  constexpr int block = 16 / sizeof(Number<L>);
  const std::array<L, 2> pairs{interleave<block, 1, 0>(node[0], node[1]),
                               interleave<block, 1, 1>(node[0], node[1])};
#pragma GCC unroll 16
  for (int lane = 0; lane < width<L>; ++lane) {
    const int first = lane / block * block + 2 * lane % block;
    const L& half = pairs[2 * (lane % block) / block];
    Number<L>* place = field + at[lane];
    Pair sum;
    std::memcpy(&sum, place, sizeof sum);
    sum += Pair{half[first], half[first + 1]};
    std::memcpy(place, &sum, sizeof sum);
    if constexpr (dim == 3) place[2] += node[2][lane];
  }
}

}  // namespace csm
