// Random numbers that depend on their keys alone, and so not on the ranks or on the order of the calls.
#pragma once

#include <cstdint>

namespace csm {

/// The increment and the finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
constexpr std::uint64_t golden_gamma = 0x9e3779b97f4a7c15U;
constexpr std::uint64_t scrambled(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

/// In [0, 1).
template <class... Keys>
double uniform_hash(Keys... keys) {
  std::uint64_t state = 0;
  for (const std::uint64_t key : {static_cast<std::uint64_t>(keys)...})
    state = scrambled((state ^ key) + golden_gamma);
  return static_cast<double>(state >> 11U) * 0x1p-53;
}

}  // namespace csm
