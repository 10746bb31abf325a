// Single-precision products of sparse rows of small blocks with a vector.
#pragma once

#include <array>
#include <cstring>
#include <vector>

#ifdef __F16C__
#include <immintrin.h>
#endif

namespace csm::linear {

using Floats = std::vector<float>;
using Quad = float __attribute__((vector_size(16)));

inline Quad load_quad(const float* from) {
  Quad quad;
  std::memcpy(&quad, from, sizeof quad);
  return quad;
}

inline void store_quad(const Quad& quad, float* to) { std::memcpy(to, &quad, sizeof quad); }

/// How incomplete factors are stored: in half precision where the processor converts it for free.
#ifdef __F16C__
enum class Compact : unsigned short {};
inline Quad load_quad(const Compact* from) { return _mm_cvtph_ps(_mm_loadu_si64(from)); }
inline void store_quad(const Quad& quad, Compact* to) { _mm_storeu_si64(to, _mm_cvtps_ph(quad, 0)); }
#else
using Compact = float;
#endif

/// (a, b, a, b) from two consecutive numbers.
inline Quad load_pair_twice(const float* from) {
  using Pairs = double __attribute__((vector_size(16)));
  double pair = 0;
  std::memcpy(&pair, from, sizeof pair);
  return reinterpret_cast<Quad>(Pairs{pair, pair});
}

/// The sum over e in [first, last) of blocks[e] x[columns[e]], with dim by dim blocks. In 3D the loads
/// take one number beyond the last block and the last vector, and ignore it.
template <int dim>
inline std::array<float, dim> block_row_product(const float* blocks, const int* columns, std::size_t first,
                                                std::size_t last, const float* x) {
  if constexpr (dim == 2) {
    Quad even{}, odd{};
    std::size_t e = first;
    for (; e + 1 < last; e += 2) {
      even += load_quad(blocks + 4 * e) * load_pair_twice(x + 2 * std::size_t(columns[e]));
      odd += load_quad(blocks + 4 * e + 4) * load_pair_twice(x + 2 * std::size_t(columns[e + 1]));
    }
    if (e < last) even += load_quad(blocks + 4 * e) * load_pair_twice(x + 2 * std::size_t(columns[e]));
    even += odd;
    return {even[0] + even[1], even[2] + even[3]};
  } else {
    Quad sums[3] = {};
    for (std::size_t e = first; e < last; ++e) {
      const Quad value = load_quad(x + 3 * std::size_t(columns[e]));
      for (std::size_t i = 0; i < 3; ++i) sums[i] += load_quad(blocks + 9 * e + 3 * i) * value;
    }
    return {sums[0][0] + sums[0][1] + sums[0][2], sums[1][0] + sums[1][1] + sums[1][2],
            sums[2][0] + sums[2][1] + sums[2][2]};
  }
}

}  // namespace csm::linear
