#pragma once

/// What joins the parts of a problem, read from its partition, so that it needs no blocks.

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include <psi/problem/problem.hpp>

namespace psi::detail {

/// Calls visit(variables) for each function without sums that has variables in several parts.
template <class Visit>
void for_each_coupling_function(const problem& p, Visit visit) {
  for (const int instance : indices(p.names->instances)) {
    const definition& own = p.names->definition_of(instance);
    for (const int k : own.is_system ? indices(own.functions) : range{}) {
      const partition::function& function =
          p.names->functions[p.names->instances[instance].first_function + k];
      if (!own.functions[k].terms.empty()) continue;
      const std::span<const int> variables = p.names->variables_of(function);
      if (std::ranges::any_of(variables,
                              [&](int i) { return p.variables[i].part != p.variables[variables[0]].part; }))
        visit(variables);
    }
  }
}

/// Of two linked variables, only the one with more links can be a hub.
inline void mark_hubs(problem& p) {
  constexpr int least_links = 64;  // With fewer, a subproblem spends little on them.
  if (count(p.names->links) < least_links) return;
  const auto for_each_link = [&](auto visit) {
    for (const partition::link& each : p.names->links) {
      if (p.variables[each.first].part != p.variables[each.second].part) visit(each.first, each.second);
    }
  };
  std::vector<int> links(p.variables.size());
  for_each_link([&](int first, int second) { ++links[first], ++links[second]; });
  for (const int i : indices(links)) p.variables[i].hub = links[i] >= least_links;
  for_each_link(
      [&](int first, int second) { p.variables[links[first] < links[second] ? first : second].hub = false; });
  for_each_coupling_function(p, [&](std::span<const int> variables) {
    for (const int i : variables) p.variables[i].hub = false;
  });
}

}  // namespace psi::detail
