#pragma once

/// The order in which a sweep takes the subproblems.

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <psi/decomposition/subproblems/coupling_graph.hpp>
#include <psi/support/colouring.hpp>

namespace psi::detail {

struct schedule {
  std::vector<int> order{};
  /// If any: the order up to each of these converges before the rest is solved.
  std::vector<int> nested_ends{};
  bool simultaneous = false;  ///< Every subproblem sees the others' values from before the sweep.
  std::optional<std::uint64_t> random_state{};  ///< If set, every sweep has a new order.

  /// The parts of the whole problem as they are declared, or by colour where many could be solved at once.
  static schedule ascending(const problem& p, const executor& exec, bool simultaneous = false) {
    schedule made{.simultaneous = simultaneous};
    if (p.many || &exec != &serial_executor()) {
      const compressed_lists neighbours = neighbours_in(p);
      const auto for_each_neighbour = [&](int part, auto visit) {
        std::ranges::for_each(neighbours.of(part), visit);
      };
      made.order = order_by(greedy_colouring(neighbours.size(), for_each_neighbour), neighbours.size());
    } else {
      for (const int part : indices(p.parts)) made.order.push_back(part);
    }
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
      std::swap(order[k - 1], order[scramble(*random_state += 0x9e3779b97f4a7c15) % k]);
    }
  }
};

}  // namespace psi::detail
