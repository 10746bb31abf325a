// Moves per-item data between ranks: halo updates and redistribution for files.
#pragma once

#include <memory>
#include <span>
#include <vector>

namespace csm {

/// A communication plan, made by Epetra from global ids. Every call is collective.
class Exchange {
 public:
  /// Each id in `wanted` must be in `held` on exactly one rank.
  Exchange(std::span<const int> held, std::span<const int> wanted);
  ~Exchange();

  /// Fills `to`, ordered as `wanted`, from the ranks' `from`, ordered as `held`; `width` values an item.
  template <class T>
  void operator()(const T* from, T* to, int width = 1) const {
    move(reinterpret_cast<const char*>(from), reinterpret_cast<char*>(to),
         width * static_cast<int>(sizeof(T)));
  }

  /// The way back: adds `from`, ordered as `wanted`, to the ranks' `to`, ordered as `held`.
  void add_back(const float* from, float* to, int width) const;

 private:
  void move(const char* from, char* to, int item_bytes) const;

  struct Plan;
  std::unique_ptr<Plan> plan_;
};

/// Items that a rank owns, followed by its copies (ghosts) of other ranks' items.
class Halo {
 public:
  Halo(const std::vector<int>& ids, int owned)
      : owned_(owned), exchange_(std::span(ids).first(owned), std::span(ids).subspan(owned)) {}

  /// Overwrites the ghosts' values with their owners'.
  template <class T>
  void update(T* values, int width = 1) const {
    exchange_(values, values + static_cast<std::ptrdiff_t>(owned_) * width, width);
  }
  /// Adds the ghosts' values to their owners'.
  void collect(float* values, int width = 1) const {
    exchange_.add_back(values + static_cast<std::ptrdiff_t>(owned_) * width, values, width);
  }

 private:
  int owned_;
  Exchange exchange_;
};

}  // namespace csm
