#pragma once

/// The groups of variables that links and binding constraints tie together, and the largest worth in each.

#include <algorithm>
#include <optional>
#include <span>
#include <utility>

#include <psi/execution/group_maxima.hpp>
#include <psi/problem/point.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

class tied_groups {
 public:
  tied_groups(const problem& p, workspace& memory)
      : p_(p),
        ties_(memory.take<bool>(p.rows.size())),
        largest_(memory.reserve<numbers>(p.variables.size())),
        fixed_(p.linked),
        groups_(0) {
    for (const int j : indices(p.rows)) {
      ties_[j] = p.rows[j].is_equality();
      if (ties_[j] && p.rows[j].kind != row_kind::link) join(j, fixed_);
    }
    for (const int i : indices(largest_)) fixed_.root(i);
    groups_ = fixed_;
    if (p.halo.exists()) across_ranks_.emplace(p.halo, count(largest_));
  }

  /// Any thread may note any inequality. True if that is news, after which the groups must be found again.
  bool note_row(int j, bool ties) { return std::exchange(ties_[j], ties) != ties; }

  void find_again() {
    groups_ = fixed_;
    for (const int j : indices(ties_)) {
      if (ties_[j] && p_.rows[j].kind == row_kind::inequality) join(j, groups_);
    }
    for (const int i : indices(largest_)) groups_.root(i);
  }

  /// By variable, and negated for one that is at a bound. Ranks meet here.
  void take_worths(std::span<const double> worth) {
    for (int i = 0; i < count(worth);) {
      const int root = groups_.known_root(i);
      numbers most = root == i ? numbers{} : largest_[root];
      for (; i < count(worth) && groups_.known_root(i) == root; ++i)
        most = {std::max(most[0], worth[i]), std::max(most[1], -worth[i])};
      largest_[root] = most;
    }
    if (across_ranks_) meet_other_ranks();
  }

  /// Of the free variables in a variable's group, or else of the others.
  double largest_worth(int i) const {
    const auto [of_free, of_held] = largest_[groups_.known_root(i)];
    return of_free > 0 ? of_free : of_held;
  }

 private:
  using numbers = group_maxima::numbers;

  void join(int j, disjoint_sets& sets) const {
    const range entries = p_.rows[j].entries;
    for (int e = entries.first + 1; e < entries.last; ++e)
      sets.join(p_.entries[e].variable, p_.entries[entries.first].variable);
  }

  [[gnu::noinline]] void meet_other_ranks() {
    const auto largest_of = [&](int root) -> numbers& { return largest_[root]; };
    const auto root_of_sum = [&](int j) {
      const range entries = p_.rows[j].entries;
      return ties_[j] && entries.size() > 0 ? groups_.known_root(p_.entries[entries.first].variable) : none;
    };
    across_ranks_->post([&](int i) { return groups_.known_root(i); }, root_of_sum, largest_of);
    p_.halo.meet();
    across_ranks_->deliver(largest_of);
  }

  const problem& p_;
  std::span<bool> ties_;          // by row
  std::span<numbers> largest_;    // at a group's root
  disjoint_sets fixed_, groups_;  // by equalities alone, and by all
  std::optional<group_maxima> across_ranks_;
};

}  // namespace psi::detail
