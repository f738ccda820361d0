#pragma once

/// The papers' tests for the end of the inner and the outer loop.

#include <algorithm>
#include <cmath>
#include <span>

#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/options/choices.hpp>

namespace psi::detail {

struct stopping {
  inner_loop inner = inner_loop::none;
  int inexact_steps = 1;
  stopping_rule rule = stopping_rule::residuals;
  /// Eqs. 15 and 16 of Tosserams et al. (2006), not 2.6 to 2.8 of Tosserams et al. (2009).
  bool as_for_atc = false;

  /// Compares two successive values of the relaxed objective.
  bool inner_is_settled(double before, double now, double tolerance, int outer) const {
    if (as_for_atc) return std::abs(now - before) < tolerance / 10;
    const double share = inner == inner_loop::inexact ? std::min(1.0, 1.0 * outer / inexact_steps) : 1;
    return std::abs(now - before) < std::pow(tolerance / 100, share) * (1 + std::abs(now));
  }

  /// ATC's test looks only at the change of the gaps, never at the gaps themselves.
  bool gaps_are_settled(const penalty& relaxed, const iterate& at, double tolerance,
                        std::span<const double> last_gaps) const {
    if (rule != stopping_rule::gaps) return false;
    bool settled = true;
    for (int k = 0; const int j : relaxed.rows) {
      const double gap = relaxed.gap(j, at);
      const double largest = std::max(as_for_atc ? 0 : std::abs(gap), std::abs(gap - last_gaps[k++]));
      settled = settled && !(largest >= tolerance * relaxed.given_scale(j));
    }
    return at.of->halo.all(settled);
  }
};

}  // namespace psi::detail
