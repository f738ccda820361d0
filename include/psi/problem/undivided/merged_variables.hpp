#pragma once

/// The variables of the undivided problem: one column for each set of linked copies, within the bounds of
/// all.

#include <algorithm>
#include <span>

#include <psi/problem/problem.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

struct merged_variables {
  std::span<int> column;           ///< By variable of the problem.
  std::span<double> lower, upper;  ///< By column.

  merged_variables(const problem& p, workspace& memory) : column(memory.reserve<int>(p.variables.size())) {
    int columns = 0;
    for (const int i : indices(column))
      column[i] = p.first_copy(i) == i ? columns++ : column[p.first_copy(i)];
    lower = memory.take(columns, -infinity);
    upper = memory.take(columns, infinity);
    for (const int i : indices(column)) {
      lower[column[i]] = std::max(lower[column[i]], p.lower[i]);
      upper[column[i]] = std::min(upper[column[i]], p.upper[i]);
    }
    p.halo.post(p.halo.sets, reduction::largest, [&](int i) -> double& { return lower[column[i]]; });
    p.halo.reduce(p.halo.sets, reduction::smallest, [&](int i) -> double& { return upper[column[i]]; });
  }

  int size() const { return count(lower); }

  /// Each column takes its first copy that is not zero, which is the first that was given a start.
  void read(std::span<const double> copies, std::span<double> x) const {
    std::fill_n(x.begin(), size(), 0);
    for (const int i : indices(column)) {
      if (x[column[i]] == 0) x[column[i]] = copies[i];
    }
    for (const int k : indices(lower)) x[k] = std::clamp(x[k], lower[k], upper[k]);
  }

  void write(std::span<const double> x, std::span<double> copies) const {
    for (const int i : indices(column)) copies[i] = x[column[i]];
  }
};

}  // namespace psi::detail
