#pragma once

/// Choosing and changing the penalty weights.

#include <algorithm>
#include <cmath>

#include <psi/coordination/penalty.hpp>
#include <psi/problem/search.hpp>

namespace psi::detail {

/// The weight at which a gap of one unit costs as much as moving the row's variables by their size.
inline double scaled_weight(const search& run, int j) {
  const judge& scales = run.scales;
  double energy = 0;
  for (const int e : run.of.rows[j].entries) {
    const int i = run.of.entries[e].variable;
    energy = std::max(energy, scales.energy[i]);
  }
  const double unit = std::max(scales.unit[j], std::abs(run.at.values[j]) / 2);
  return std::sqrt(0.5 * energy) / (unit > 0 ? unit : 1);
}

/// The weight at which the penalties at the present gaps add up to alpha |f| (Tosserams et al. 2009,
/// eq. 2.9). Where the gaps are zero the formula is undefined, and the present weight stays.
inline void estimate_weights(penalty& relaxed, const iterate& at, double alpha, double typical_objective) {
  double square = 0;
  for (const int j : relaxed.rows) square += std::pow(relaxed.gap(j, at), 2);
  const double weight = std::sqrt(alpha * std::abs(typical_objective) / square);
  if (!std::isfinite(weight)) return;
  for (const int j : relaxed.rows) relaxed.weights[j] = weight;
}

/// w <- factor w, up to where rounding would swamp the subproblem's own objective.
inline void grow_weight(penalty& relaxed, const search& run, int j, double factor) {
  if (relaxed.weights[j] < 1e8 * scaled_weight(run, j)) relaxed.weights[j] *= factor;
}

}  // namespace psi::detail
