#pragma once

/// Which blocks each part is in, and so which parts can be solved at the same time. A function of sums
/// couples none of them in this sense: see shares.hpp.

#include <span>
#include <utility>
#include <vector>

#include <psi/problem/problem.hpp>
#include <psi/support/colouring.hpp>
#include <psi/support/compressed_lists.hpp>

namespace psi::detail {

class coupling_graph {
 public:
  explicit coupling_graph(const problem& p)
      : p_(p),
        blocks_(
            compressed_lists::gather(2 * count(p.parts), [&](auto visit) { for_each_membership(visit); })) {}

  std::span<const int> local_blocks(int part) const { return blocks_.of(2 * part); }
  std::span<const int> coupling_blocks(int part) const { return blocks_.of(2 * part + 1); }

  /// The parts by colour. Those of one colour share no block.
  std::vector<int> coloured_order() const {
    const auto for_each_neighbour = [&](int part, auto visit) {
      for (const int b : coupling_blocks(part)) {
        for (const int k : p_.blocks[b].inputs) visit(p_.variables[p_.inputs[k]].part);
      }
    };
    return order_by(greedy_colouring(count(p_.parts), for_each_neighbour), count(p_.parts));
  }

 private:
  template <class Visit>
  void for_each_membership(Visit visit) const {
    std::vector<int> last_block(p_.parts.size(), none);
    for (const int b : indices(p_.blocks)) {
      const problem::block& block = p_.blocks[b];
      if (block.part != none) {
        visit(2 * block.part, b);
        continue;
      }
      for (const int k : block.sum == nullptr ? block.inputs : range{}) {
        const int part = p_.variables[p_.inputs[k]].part;
        if (std::exchange(last_block[part], b) != b) visit(2 * part + 1, b);
      }
    }
  }

  const problem& p_;
  compressed_lists blocks_;  // two lists for each part
};

}  // namespace psi::detail
