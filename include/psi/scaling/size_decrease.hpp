#pragma once

/// Takes back automatic sizes that a point shows to be far too large, without a Hessian. A variable far below
/// its size is either zero within the tolerance, or really that small. If it is a zero, moving it there harms
/// no row.

#include <algorithm>
#include <cmath>
#include <vector>

#include <psi/problem/iterate.hpp>

namespace psi::detail {

/// A variable of a row that is harmed gets the distance over which it changes that row by its magnitude.
/// `spare` is scratch. False if no size changed.
[[gnu::cold]] inline bool decrease_sizes(iterate& at, iterate& spare) {
  constexpr double far_below = 0.03;     // Nearer sizes cost a method few sweeps.
  constexpr double harm = 1e-3;          // Of a row's magnitude: well above any tolerance's worth.
  constexpr double almost_zero = 1e-30;  // So that ratios stay as they are.
  const problem& p = *at.of;
  const auto is_small = [&](int i) {
    return std::abs(at.z[i]) < far_below * at.least_size[i] && p.variables[i].scale == 0;
  };
  spare = at;
  double objective = 0;
  for (const int j : indices(p.rows)) objective += p.rows[j].is_constraint() ? 0 : std::abs(at.values[j]);
  for (const int i : indices(at.z)) spare.z[i] = is_small(i) ? at.clipped(i, almost_zero * at.z[i]) : at.z[i];
  std::vector<double> sizes;  // by first copy
  for (const problem::block& block : p.blocks) {
    bool moved = false;
    for (const int k : block.inputs) moved = moved || spare.z[p.inputs[k]] != at.z[p.inputs[k]];
    if (p.is_link(block)) continue;
    if (moved) spare.evaluate(block);
    for (const int j : block.rows) {
      const problem::row& row = p.rows[j];
      const double magnitude = row.is_constraint() ? at.magnitude(j) : objective;
      if ((row.is_constraint() ? row.violation(spare.values[j]) : spare.values[j] - at.values[j]) <=
          harm * magnitude)
        continue;
      sizes.resize(at.z.size(), infinity);
      for (const int e : row.entries) {
        const int i = p.entries[e].variable;
        const double by_row = magnitude / std::abs(at.partials[e]);
        double& size = sizes[p.first_copy(i)];
        if (is_small(i) && std::max(by_row, std::abs(at.z[i])) > 0)
          size = std::min(size, at.z[i] != 0 ? std::abs(at.z[i]) : by_row);
      }
    }
  }
  at.evaluations = spare.evaluations;
  bool changed = false;
  for (const int i : indices(sizes)) {
    if (!(sizes[p.first_copy(i)] < far_below * at.least_size[i]) || p.variables[i].scale > 0) continue;
    at.least_size[i] = std::max(sizes[p.first_copy(i)], smallest_size);
    changed = true;
  }
  return changed;
}

}  // namespace psi::detail
