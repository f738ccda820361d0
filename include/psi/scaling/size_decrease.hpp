#pragma once

/// Takes back automatic sizes that a point shows to be far too large, without a Hessian. A variable far below
/// its size is either zero within the tolerance, or really that small. If it is a zero, moving it there harms
/// no row.

#include <algorithm>
#include <cmath>
#include <vector>

#include <psi/problem/iterate.hpp>

namespace psi::detail {

/// Of its size. Nearer sizes cost a method few sweeps.
inline constexpr double far_below = 0.03;

inline bool is_far_below_size(const point& at, int i) {
  return std::abs(at.z[i]) < far_below * at.least_size[i] && at.of->variables[i].scale == 0;
}

/// If zeroing the small variables has harmed row j, each gets its own magnitude as a size, or else the
/// distance over which it changes the row by the row's. `sizes` is by first copy, and empty until one is
/// found.
inline void note_harm(const point& at, const point& zeroed, int j, double objective,
                      std::vector<double>& sizes) {
  constexpr double least_harm = 1e-3;  // Of a row's magnitude: well above any tolerance's worth.
  const problem& p = *at.of;
  const problem::row& row = p.rows[j];
  const double magnitude = row.is_constraint() ? at.magnitude(j) : objective;
  const double harm = row.is_constraint() ? row.violation(zeroed.values[j]) : zeroed.values[j] - at.values[j];
  if (harm <= least_harm * magnitude) return;
  sizes.resize(at.z.size(), infinity);
  for (const int e : row.entries) {
    const int i = p.entries[e].variable;
    const double by_row = magnitude / std::abs(at.partials[e]);
    double& size = sizes[p.first_copy(i)];
    if (is_far_below_size(at, i) && std::max(by_row, std::abs(at.z[i])) > 0)
      size = std::min(size, at.z[i] != 0 ? std::abs(at.z[i]) : by_row);
  }
}

/// `spare` is scratch. False if no size changed.
[[gnu::cold]] inline bool decrease_sizes(iterate& at, iterate& spare) {
  constexpr double almost_zero = 1e-30;  // So that ratios stay as they are.
  const problem& p = *at.of;
  spare = at;
  double objective = 0;
  for (const int j : indices(p.rows))
    objective += p.rows[j].is_constraint() || p.rows[j].foreign ? 0 : std::abs(at.values[j]);
  objective = p.halo.sum(objective);
  for (const int i : indices(at.z))
    spare.z[i] = is_far_below_size(at, i) ? at.clipped(i, almost_zero * at.z[i]) : at.z[i];
  spare.synchronise();
  std::vector<double> sizes(p.halo.exists() ? at.z.size() : 0, infinity);
  for (const problem::block& block : p.blocks) {
    bool moved = p.halo.exists() && block.is_shared_sum();
    for (const int k : block.inputs) moved = moved || spare.z[p.inputs[k]] != at.z[p.inputs[k]];
    if (p.is_link(block)) continue;
    if (moved) spare.evaluate(block);
    for (const int j : block.rows) note_harm(at, spare, j, objective, sizes);
  }
  at.evaluations = spare.evaluations;
  p.halo.post(p.halo.sets, reduction::smallest, [&](int i) -> double& { return sizes[i]; });
  at.synchronise();
  bool changed = false;
  for (const int i : indices(sizes)) {
    if (!(sizes[p.first_copy(i)] < far_below * at.least_size[i]) || p.variables[i].scale > 0) continue;
    at.least_size[i] = std::max(sizes[p.first_copy(i)], smallest_size);
    changed = true;
  }
  return changed;
}

}  // namespace psi::detail
