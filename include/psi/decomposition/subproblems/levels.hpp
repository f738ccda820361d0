#pragma once

/// The hierarchy that the links give a problem's parts.

#include <string>
#include <string_view>
#include <vector>

#include <psi/partition/hierarchy.hpp>
#include <psi/problem/problem.hpp>
#include <psi/support/message.hpp>

namespace psi::detail {

/// The first part in the named sub-component, or in any if there is no name.
inline int root_part(const problem& p, std::string_view name) {
  const std::string wanted = p.names->path(p.root, name).append(".");
  for (const int part : indices(p.parts)) {
    const int instance = p.parts[part].instance;
    if (instance != p.root && (name.empty() || p.names->path(instance).append(".").starts_with(wanted)))
      return part;
  }
  if (!name.empty()) refuse("atc.root is \"", name, "\", but no subproblem has that name");
  return 0;
}

/// Each part's distance in links from the root. A group that no link joins to the root has its first part on
/// top.
inline std::vector<int> levels_of(const problem& p, std::string_view root) {
  if (const int k = link_closing_a_ring(*p.names, p.root); k != none) {
    refuse("the link ", p.names->path(p.names->links[k]),
           " closes a ring, and ATC needs a tree; use psi::alc");
  }
  std::vector<std::vector<int>> neighbours(p.parts.size());
  const std::vector<int> owners = owners_under(*p.names, p.root);
  const auto part_of = [&](int variable) {
    return first_from(p.parts, p.root + owners[p.names->variables[variable].instance - p.root]);
  };
  for (const int k : range{first_from(p.names->links, p.root),
                           first_from(p.names->links, p.names->instances[p.root].end)}) {
    const int first = part_of(p.names->links[k].first);
    const int second = part_of(p.names->links[k].second);
    neighbours[first].push_back(second);
    neighbours[second].push_back(first);
  }
  std::vector<int> level(p.parts.size(), none);
  if (level.empty()) return level;
  std::vector<int> pending;
  for (const int next : range{-1, count(level)}) {
    const int top = next < 0 ? root_part(p, root) : next;
    if (level[top] != none) continue;
    level[top] = 0;
    for (pending = {top}; !pending.empty();) {
      const int parent = pending.back();
      pending.pop_back();
      for (const int child : neighbours[parent]) {
        if (level[child] != none) continue;
        level[child] = level[parent] + 1;
        pending.push_back(child);
      }
    }
  }
  return level;
}

}  // namespace psi::detail
