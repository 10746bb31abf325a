// Boost's union-find, on the numbers from 0.
#pragma once

#include <boost/pending/disjoint_sets.hpp>
#include <vector>

namespace csm::mesh {

class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : size_(size), sets_(size) {}

  /// Whether they were apart.
  bool join(int a, int b) {
    if (sets_.find_set(a) == sets_.find_set(b)) return false;
    sets_.union_set(a, b);
    return true;
  }

  /// The set of each item. Sets are numbered in the order of their least members.
  std::vector<int> numbers() {
    std::vector<int> result(size_, -1);
    for (int item = 0, count = 0; item < static_cast<int>(size_); ++item) {
      int& number = result[sets_.find_set(item)];
      if (number < 0) number = count++;
      result[item] = number;
    }
    return result;
  }

 private:
  std::size_t size_;
  boost::disjoint_sets_with_storage<> sets_;
};

}  // namespace csm::mesh
