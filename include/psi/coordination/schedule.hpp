#pragma once

/// The order in which a sweep takes the subproblems.

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <psi/problem/problem.hpp>

namespace psi::detail {

struct schedule {
  std::vector<int> order{};
  std::vector<int>
      nested_ends{};          ///< If any: the order up to each of these converges before the rest is solved.
  bool simultaneous = false;  ///< Every subproblem sees the others' values from before the sweep.
  std::optional<std::uint64_t> random_state{};  ///< If set, every sweep has a new order.

  static schedule ascending(int parts, bool simultaneous = false) {
    schedule made{.simultaneous = simultaneous};
    for (const int part : range{0, parts}) made.order.push_back(part);
    return made;
  }

  /// Each part's place in the order.
  std::vector<int> turns() const {
    std::vector<int> turn(order.size());
    for (const int k : indices(order)) turn[order[k]] = simultaneous ? 0 : k;
    return turn;
  }

  /// Fisher-Yates on SplitMix64. std::shuffle gives other orders under other standard libraries.
  void shuffle() {
    if (!random_state) return;
    for (int k = count(order); k > 1; --k) {
      std::uint64_t bits = *random_state += 0x9e3779b97f4a7c15;
      bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
      bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
      std::swap(order[k - 1], order[(bits ^ (bits >> 31)) % k]);
    }
  }
};

}  // namespace psi::detail
