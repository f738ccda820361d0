#pragma once

/// The first penalty weights, and the papers' rules for raising them.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>

#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

/// What the less curved end of a link pays, by its objective's curvature, for a move by its size.
inline double curvature_of_link(const problem& p, const problem_scales& scales, int j) {
  double curvature = infinity;
  for (const int e : p.rows[j].entries) {
    const int i = p.entries[e].variable;
    curvature = std::min(curvature, scales.objective_curvature(i) * scales.size[i]);
  }
  return curvature;
}

/// The weight at which a gap of one unit costs about as much as moving the row's variables by their size.
inline double scaled_weight(const iterate& at, const problem_scales& scales, int j) {
  const problem& p = *at.of;
  constexpr double curvature_share = 0.1;  // A tenth keeps a strongly curved pair of ends from parting.
  const double unit = std::max(scales.unit[j], std::abs(at.values[j]) / 2);
  const double curvature = p.rows[j].kind == row_kind::link ? curvature_of_link(p, scales, j) : 0;
  return std::sqrt(0.5 * std::max(scales.objective_scale_of_row(j), curvature_share * curvature)) /
         (unit > 0 ? unit : 1);
}

/// The weight at which the penalties at the present gaps add up to alpha |f| (Tosserams et al. 2009,
/// eq. 2.9). Where the gaps are zero the formula is undefined, and the present weight stays.
inline void estimate_weights(penalty& relaxed, const iterate& at, double alpha, double typical_objective) {
  const double square = relaxed.sum_over_rows(
      [&](int /*k*/, int j) { return std::pow(relaxed.gap(j, at) / relaxed.given_scale(j), 2); });
  const double weight = std::sqrt(alpha * std::abs(typical_objective) / square);
  if (!std::isfinite(weight)) return;
  for (const int j : relaxed.rows) relaxed.weights[j] = weight / relaxed.given_scale(j);
}

struct weight_growth {
  enum : std::uint8_t {
    when_slow,  ///< By beta, unless the gap fell to gamma times the last (2009, eq. 2.5).
    always,     ///< By beta (2006, eq. 14).
    to_gap  ///< By what would narrow the gap to the wanted one, as it goes with 1 / w^2 without multipliers.
  } rule = when_slow;
  double beta = 1, gamma = 0;
  std::optional<double> wanted_gap{};  ///< Unset: half of what the tolerance allows.

  /// A weight stops growing where rounding would swamp the subproblem's own objective.
  void apply(penalty& relaxed, const iterate& at, const problem_scales& scales, double tolerance, int j,
             double gap, double last_gap) const {
    double factor = rule == always || std::abs(gap) > gamma * std::abs(last_gap) ? beta : 1;
    if (rule == to_gap) {
      const double wanted =
          wanted_gap ? *wanted_gap * relaxed.given_scale(j) : 0.5 * tolerance * scales.fine_unit[j];
      factor = std::sqrt(std::max(1.0, std::abs(gap) / wanted));
    }
    constexpr double most_growth = 1e8;  // Its square is the reciprocal of the rounding unit.
    double& weight = relaxed.weights[j];
    weight = std::max(weight, std::min(factor * weight, most_growth * scaled_weight(at, scales, j)));
  }
};

}  // namespace psi::detail
