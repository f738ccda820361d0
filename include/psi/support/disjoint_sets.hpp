#pragma once

#include <algorithm>
#include <vector>

namespace psi::detail {

/// Union-find. The root of a set is its lowest member.
class disjoint_sets {
 public:
  constexpr explicit disjoint_sets(int size) : parent_(size, 0) { reset(); }

  constexpr void reset() {
    for (int i = 0; int& parent : parent_) parent = i++;
  }

  constexpr int root(int i) {
    while (parent_[i] != i) i = parent_[i] = parent_[parent_[i]];
    return i;
  }

  /// After root(i) for every i in ascending order, and no join.
  constexpr int known_root(int i) const { return parent_[i]; }

  /// False if they were already in one set.
  constexpr bool join(int i, int j) {
    i = root(i);
    j = root(j);
    parent_[std::max(i, j)] = std::min(i, j);
    return i != j;
  }

 private:
  std::vector<int> parent_;
};

}  // namespace psi::detail
