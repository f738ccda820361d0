#pragma once

/// Whether the responses form a ring, so that a consistent design takes a coupled analysis.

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
  for (const problem::row& row : p.rows) {
    if (row.kind != row_kind::response) continue;
    nodes.resize(p.variables.size());
    const int output = p.first_copy(p.output_of(row));
    for (const int e : row.arguments()) {
      node& argument = nodes[p.first_copy(p.entries[e].variable)];
      edges.push_back({output, argument.first_edge});
      argument.first_edge = count(edges) - 1;
      ++nodes[output].edges_in;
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
