#pragma once

/// Which blocks each part is in, and so which parts can be solved at the same time. A function of sums
/// couples none of them in this sense: see shares.hpp.

#include <algorithm>
#include <span>
#include <vector>

#include <psi/problem/problem.hpp>
#include <psi/support/compressed_lists.hpp>

namespace psi::detail {

/// Calls visit(block, parts) for each coupling block without sums.
template <class Visit>
void for_each_coupling(const problem& p, Visit visit) {
  std::vector<int> parts;
  for (const int b : indices(p.blocks)) {
    if (p.blocks[b].part != none || p.blocks[b].sum != nullptr) continue;
    parts.clear();
    for (const int k : p.blocks[b].inputs) {
      const int part = p.variables[p.inputs[k]].part;
      if (std::ranges::find(parts, part) == parts.end()) parts.push_back(part);
    }
    visit(b, std::span<const int>(parts));
  }
}

/// By part of the whole problem: those that share a block with it. Some may be repeated.
inline compressed_lists neighbours_in(const problem& p) {
  if (p.whole != nullptr) return p.whole->divided->neighbours;
  return compressed_lists::gather(count(p.parts), [&](auto add) {
    for_each_coupling(p, [&](int /*block*/, std::span<const int> parts) {
      for (const int part : parts) {
        for (const int other : parts) {
          if (other != part) add(part, other);
        }
      }
    });
  });
}

/// A hub's part lacks the links to it: see hubs.hpp.
class blocks_of_parts {
 public:
  explicit blocks_of_parts(const problem& p)
      : blocks_(compressed_lists::gather(2 * count(p.parts), [&](auto add) {
          for (const int b : indices(p.blocks)) {
            if (p.blocks[b].part != none) add(2 * p.blocks[b].part, b);
          }
          for_each_coupling(p, [&](int b, std::span<const int> parts) {
            const int hub = p.hub_of(p.blocks[b]);
            for (const int part : parts) {
              if (hub == none || part != p.variables[hub].part) add(2 * part + 1, b);
            }
          });
        })) {}

  std::span<const int> local(int part) const { return blocks_.of(2 * part); }
  std::span<const int> coupling(int part) const { return blocks_.of(2 * part + 1); }

 private:
  compressed_lists blocks_;  // two lists for each part
};

}  // namespace psi::detail
