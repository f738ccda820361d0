#pragma once

/// The subproblems of a system, and whether their links form a hierarchy.

#include <vector>

#include <psi/partition/partition.hpp>
#include <psi/support/disjoint_sets.hpp>
#include <psi/support/key_set.hpp>

namespace psi::detail {

/// For each instance under `root`, the one whose subproblem holds its variables: itself, or the outermost
/// subsystem around it that has a method of its own. Counted from `root`.
constexpr std::vector<int> owners_under(const partition& whole, int root) {
  std::vector<int> owners(whole.instances[root].end - root, 0);
  for (int index = root + 1; index < whole.instances[root].end; ++index) {
    const int above = owners[whole.instances[index].parent - root];
    owners[index - root] = above != 0 && whole.definition_of(root + above).has_method ? above : index - root;
  }
  return owners;
}

/// The first link that closes a ring of subproblems under `root`, or none. Two subproblems may share any
/// number.
constexpr int link_closing_a_ring(const partition& whole, int root) {
  const std::vector<int> owners = owners_under(whole, root);
  disjoint_sets connected(count(owners));
  const auto first_link = [&](int instance) { return first_from(whole.links, instance); };
  const int end = first_link(whole.instances[root].end);
  key_set neighbours(end - first_link(root));
  for (int k = first_link(root); k < end; ++k) {
    const partition::link& link = whole.links[k];
    const int first = owners[whole.variables[link.first].instance - root];
    const int second = owners[whole.variables[link.second].instance - root];
    if (first != second && neighbours.insert(first, second) && !connected.join(first, second)) return k;
  }
  return none;
}

}  // namespace psi::detail
