#pragma once

/// Which blocks each part is in, and so which parts can be solved at the same time. A function of sums
/// couples none of them in this sense: see shares.hpp.

#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include <psi/problem/problem.hpp>

namespace psi::detail {

/// The positions in order of their keys, which are from 0 to `limit` - 1. Those with equal keys keep their
/// order.
inline std::vector<int> order_by(const std::vector<int>& keys, int limit) {
  std::vector<int> starts(limit + 1);
  for (const int key : keys) ++starts[key + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> order(keys.size());
  for (const int k : indices(keys)) order[starts[keys[k]]++] = k;
  return order;
}

class coupling_graph {
 public:
  explicit coupling_graph(const problem& p) : p_(p), starts_(2 * p.parts.size() + 2) {
    for_each_membership([&](int list, int /*b*/) { ++starts_[list + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    blocks_.resize(starts_.back());
    for_each_membership([&](int list, int b) { blocks_[starts_[list + 1]++] = b; });
  }

  std::span<const int> local_blocks(int part) const { return list(2 * part); }
  std::span<const int> coupling_blocks(int part) const { return list(2 * part + 1); }

  /// The parts by colour, where each has the first colour that none of its earlier neighbours has.
  std::vector<int> coloured_order() const {
    std::vector<int> colour(p_.parts.size(), none);
    std::vector<int> barred_for(colour.size() + 1, none);
    for (const int part : indices(colour)) {
      for (const int b : coupling_blocks(part)) {
        for (const int k : p_.blocks[b].inputs) {
          if (const int taken = colour[p_.variables[p_.inputs[k]].part]; taken != none)
            barred_for[taken] = part;
        }
      }
      for (colour[part] = 0; barred_for[colour[part]] == part;) ++colour[part];
    }
    return order_by(colour, count(colour));
  }

 private:
  std::span<const int> list(int k) const {
    return std::span(blocks_).subspan(starts_[k], starts_[k + 1] - starts_[k]);
  }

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
  std::vector<int> starts_, blocks_;
};

}  // namespace psi::detail
