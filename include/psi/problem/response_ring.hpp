#pragma once

/// Whether the responses form a ring, so that a consistent design takes a coupled analysis.

#include <algorithm>
#include <utility>
#include <vector>

#include <psi/problem/problem.hpp>

namespace psi::detail {

/// Calls visit(from, to) for each argument of a response and its output, by their first copies. Where the
/// rows of other ranks are missing, each response is one more node, between all its arguments and all its
/// outputs.
template <class Visit>
void for_each_dependence(const problem& p, Visit visit) {
  if (!p.complete) {
    for (const problem::row& row : p.rows) {
      for (const int e : row.kind == row_kind::response ? row.arguments() : range{})
        visit(p.first_copy(p.entries[e].variable), p.first_copy(p.output_of(row)));
    }
    return;
  }
  for (int response = count(p.variables); const partition::function& each : p.names->functions) {
    if (each.outputs == 0) continue;
    for (const int i : p.names->arguments_of(each)) visit(p.first_copy(i), response);
    for (const int i : p.names->outputs_of(each)) visit(response, p.first_copy(i));
    ++response;
  }
}

/// By a topological sort (Kahn 1962) of the sets of linked copies.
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
  for_each_dependence(p, add_edge);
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
