// The sums of the inner loops.
#pragma once

#include <array>
#include <cstddef>
#include <numeric>

namespace csm {

/// term(0) + ... + term(count - 1).
template <class Number, class Term>
[[gnu::flatten]] Number sum_over(std::size_t count, Term term) {
  std::array<Number, 128 / sizeof(Number)> sums{};  // independent, so that the compiler may vectorise them
  std::size_t first = 0;
  for (; first + sums.size() <= count; first += sums.size())
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += term(first + i);
  for (; first < count; ++first) sums[0] += term(first);
  return std::reduce(sums.begin(), sums.end());
}

template <class Number>
Number dot(const Number* a, const Number* b, std::size_t count) {
  return sum_over<Number>(count, [=](std::size_t i) { return a[i] * b[i]; });
}

}  // namespace csm
