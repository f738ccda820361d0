#pragma once

/// Whether the responses form a ring, so that a consistent design takes a coupled analysis.

#include <algorithm>
#include <utility>
#include <vector>

#include <psi/problem/problem.hpp>

namespace psi::detail {

/// By a topological sort (Kahn 1962) of the sets of linked copies, with an edge from each argument of a
/// response to its output.
inline bool has_response_ring(const problem& p) {
  struct edge {
    int to, next;
  };
  struct node {
    int first_edge = none, edges_in = 0;
  };
  std::vector<edge> edges;
  std::vector<node> nodes;
  const auto add_edge = [&](int from, int to) {
    nodes.resize(std::max({count(nodes), count(p.variables), from + 1, to + 1}));
    edges.push_back({to, std::exchange(nodes[from].first_edge, count(edges))});
    ++nodes[to].edges_in;
  };
  if (p.complete) {
    // The rows of other ranks are missing, so each response is a node between its arguments and its outputs.
    for (int response = count(p.variables); const partition::function& each : p.names->functions) {
      if (each.outputs == 0) continue;
      for (const int i : p.names->arguments_of(each)) add_edge(p.first_copy(i), response);
      for (const int i : p.names->outputs_of(each)) add_edge(response, p.first_copy(i));
      ++response;
    }
  } else {
    for (const problem::row& row : p.rows) {
      for (const int e : row.kind == row_kind::response ? row.arguments() : range{})
        add_edge(p.first_copy(p.entries[e].variable), p.first_copy(p.output_of(row)));
    }
  }
  std::vector<int> sorted;
  for (const int i : indices(nodes)) {
    if (nodes[i].edges_in == 0) sorted.push_back(i);
  }
  for (int k = 0; k < count(sorted); ++k) {
    for (int e = nodes[sorted[k]].first_edge; e != none; e = edges[e].next) {
      if (--nodes[edges[e].to].edges_in == 0) sorted.push_back(edges[e].to);
    }
  }
  return sorted.size() < nodes.size();
}

}  // namespace psi::detail
