#pragma once

/// The entries of a problem by variable, so that threads can add up a gradient without sharing any of it.

#include <numeric>
#include <span>

#include <psi/problem/problem.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

class problem_columns {
 public:
  struct item {
    int entry;
    int row : 31;
    bool is_constraint : 1;
  };

  problem_columns(const problem& p, workspace& memory)
      : starts_(memory.take<int>(p.variables.size() + 2)), items_(memory.reserve<item>(p.entries.size())) {
    for (const problem::entry& each : p.entries) ++starts_[each.variable + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (const int j : indices(p.rows)) {
      for (const int e : p.rows[j].entries)
        items_[starts_[p.entries[e].variable + 1]++] = {e, j, p.rows[j].is_constraint()};
    }
  }

  /// In the order of the rows.
  std::span<const item> of(int variable) const {
    return items_.subspan(starts_[variable], starts_[variable + 1] - starts_[variable]);
  }

 private:
  std::span<int> starts_;
  std::span<item> items_;
};

}  // namespace psi::detail
