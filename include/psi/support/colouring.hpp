#pragma once

#include <vector>

#include <psi/support/range.hpp>

namespace psi::detail {

/// Gives each node of a graph the first colour that none of its earlier neighbours has.
/// for_each_neighbour(node, visit) calls visit(neighbour), and may repeat one or name the node itself.
template <class ForEachNeighbour>
std::vector<int> greedy_colouring(int nodes, ForEachNeighbour for_each_neighbour) {
  std::vector<int> colour(nodes, none);
  std::vector<int> barred_for(nodes + 1, none);
  for (const int node : range{0, nodes}) {
    for_each_neighbour(node, [&](int neighbour) {
      if (colour[neighbour] != none) barred_for[colour[neighbour]] = node;
    });
    for (colour[node] = 0; barred_for[colour[node]] == node;) ++colour[node];
  }
  return colour;
}

}  // namespace psi::detail
