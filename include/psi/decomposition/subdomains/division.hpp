#pragma once

/// Which rank gets each part.

#include <algorithm>
#include <array>
#include <concepts>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include <psi/problem/couplings.hpp>
#include <psi/support/key_set.hpp>
#include <psi/support/message.hpp>

namespace psi::detail {

inline void require_same_design(const problem& p, executor& ranks) {
  std::uint64_t key = scramble(p.variables.size()) + p.names->functions.size();
  for (const partition::link& each : p.names->links) key = scramble(scramble(key + each.first) + each.second);
  for (const int i : p.names->function_variables) key = scramble(key + i);
  const auto mark = static_cast<double>(key >> 12);
  std::array most{mark, -mark};
  ranks.reduce(most, reduction::largest);
  if (most[0] != -most[1])
    refuse("the ranks have designs of different sizes or links; give each the whole design");
}

/// By part: the others that it is coupled with, each once. Links to hubs count only if `with_hubs`.
inline compressed_lists coupled_parts(const problem& p, bool with_hubs) {
  compressed_lists all = compressed_lists::gather(count(p.parts), [&](auto visit) {
    for (const partition::link& each : p.names->links) {
      if (!with_hubs && p.hub_between(each.first, each.second) != none) continue;
      visit(p.variables[each.first].part, p.variables[each.second].part);
      visit(p.variables[each.second].part, p.variables[each.first].part);
    }
    std::vector<int> parts;
    for_each_coupling_function(p, [&](std::span<const int> variables) {
      parts.clear();
      for (const int i : variables) {
        if (std::ranges::count(parts, p.variables[i].part) == 0) parts.push_back(p.variables[i].part);
      }
      for (const int part : parts) {
        for (const int other : parts) visit(part, other);
      }
    });
  });
  return compressed_lists::gather(all.size(), [&](auto visit) {
    std::vector<int> last_seen_by(all.size(), none);
    for (const int part : indices(last_seen_by)) {
      for (const int other : all.of(part)) {
        if (other != part && std::exchange(last_seen_by[other], part) != part) visit(part, other);
      }
    }
  });
}

/// Equal runs of consecutive parts, unless the executor finds a division that cuts fewer couplings.
template <std::same_as<problem> Problem>
std::shared_ptr<const division> divide_among_ranks(const Problem& p, executor& ranks) {
  constexpr int least_parts = 8;  // On each rank. Fewer are not worth a graph's division.
  require_same_design(p, ranks);
  std::vector<int> owners(p.parts.size());
  for (const int k : indices(owners))
    owners[k] = static_cast<int>(std::int64_t{k} * ranks.ranks() / count(owners));
  const compressed_lists graph = coupled_parts(p, false);  // A hub costs the same wherever its links are.
  const auto cut = [&](const std::vector<int>& by) {
    int ends = 0;
    for (const int part : indices(by)) {
      for (const int other : graph.of(part)) ends += by[part] == by[other] ? 0 : 1;
    }
    return ends / 2;
  };
  if (count(owners) >= least_parts * ranks.ranks() && cut(owners) > ranks.ranks()) {
    if (std::vector<int> other = ranks.divide(graph); !other.empty() && cut(other) < cut(owners))
      owners = std::move(other);
  }
  return std::make_shared<const division>(division{&ranks, coupled_parts(p, true), std::move(owners)});
}

}  // namespace psi::detail
