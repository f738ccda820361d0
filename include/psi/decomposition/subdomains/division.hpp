#pragma once

/// Which rank gets each part.

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include <psi/problem/problem.hpp>

namespace psi::detail {

/// Equal runs of consecutive parts, unless the executor finds a division that cuts fewer couplings.
inline std::vector<int> divide_among_ranks(const problem& p, executor& ranks) {
  constexpr int least_parts = 8;  // On each rank. Fewer are not worth a graph's division.
  std::vector<int> owners(p.parts.size());
  for (const int k : indices(owners))
    owners[k] = static_cast<int>(std::int64_t{k} * ranks.ranks() / count(owners));
  std::vector<std::pair<int, int>> edges;
  for (const problem::block& block : p.blocks) {
    for (const int k : block.couples() && !block.is_shared_sum() ? block.inputs : range{}) {
      const int first = p.variables[p.inputs[block.inputs.first]].part;
      if (const int other = p.variables[p.inputs[k]].part; other != first)
        edges.emplace_back(std::minmax(first, other));
    }
  }
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  const auto cut = [&](const std::vector<int>& by) {
    return std::ranges::count_if(edges, [&](const auto& edge) { return by[edge.first] != by[edge.second]; });
  };
  if (count(owners) < least_parts * ranks.ranks() || cut(owners) <= ranks.ranks()) return owners;
  const std::vector<int> other = ranks.divide(compressed_lists::gather(count(owners), [&](auto visit) {
    for (const auto& [first, second] : edges) visit(first, second), visit(second, first);
  }));
  return !other.empty() && cut(other) < cut(owners) ? other : owners;
}

}  // namespace psi::detail
