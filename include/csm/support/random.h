// Random numbers that depend on their keys alone, and so not on the ranks or on the order of the calls.
#pragma once

#include <cstdint>

namespace csm {

/// In [0, 1). Each key passes through the finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
template <class... Keys>
double uniform_hash(Keys... keys) {
  std::uint64_t state = 0;
  for (const std::uint64_t key : {static_cast<std::uint64_t>(keys)...}) {
    state = (state ^ key) + 0x9e3779b97f4a7c15U;
    state = (state ^ (state >> 30U)) * 0xbf58476d1ce4e5b9U;
    state = (state ^ (state >> 27U)) * 0x94d049bb133111ebU;
    state ^= state >> 31U;
  }
  return static_cast<double>(state >> 11U) * 0x1p-53;
}

}  // namespace csm
