// The dot product of the inner loops.
#pragma once

#include <array>
#include <cstddef>
#include <numeric>

namespace csm {

template <class Number>
Number dot(const Number* a, const Number* b, std::size_t count) {
  std::array<Number, 128 / sizeof(Number)> sums{};  // independent, so that the compiler may vectorise them
  std::size_t first = 0;
  for (; first + sums.size() <= count; first += sums.size())
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += a[first + i] * b[first + i];
  for (; first < count; ++first) sums[0] += a[first] * b[first];
  return std::reduce(sums.begin(), sums.end());
}

}  // namespace csm
