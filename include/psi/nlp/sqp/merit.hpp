#pragma once

/// The l1 merit function f + sum of penalty_j violation_j, with Powell's (1978) rule for the penalties, and
/// the limits on the multipliers that make the QP elastic. A multiplier at its limit is also its constraint's
/// penalty, so an elastic step still descends.

#include <algorithm>
#include <cmath>
#include <span>

#include <psi/nlp/point.hpp>
#include <psi/nlp/programme.hpp>

namespace psi::detail {

class merit_function {
 public:
  double penalty = 0;  ///< For the violations where the step begins.
  double gain = 0;     ///< What the QP's step promises to take off the merit.
  double noise = 0;    ///< The merit's error.
  bool elastic = false;

  merit_function(int most_constraints, workspace& memory)
      : limits_(memory.reserve(most_constraints)), penalties_(memory.reserve(most_constraints)) {}

  const double* limits() const { return limits_.data(); }
  bool has_raised_limits() const { return raised_by_ > 1; }
  /// The limits can fall short by the square of the number of sizes that the start is away from meeting a
  /// constraint.
  bool can_raise_limits() const { return elastic && raised_by_ < most_raise; }

  void begin(const nlp_scales& scales) {
    for (int j = 0; j < scales.shape.constraints; ++j) {
      limits_[j] = first_limit * scales.objective / scales.unit[j];
      penalties_[j] = 0;
    }
    raised_by_ = 1;
    elastic = false;
  }

  /// Raises the limits that bind. Raising only those can also tip a point out of a local minimum of the
  /// violation.
  void raise_limits(const nlp_scales& scales, const double* multipliers, double factor) {
    raised_by_ *= factor;
    for (int j = 0; j < scales.shape.constraints; ++j)
      limits_[j] *= std::abs(multipliers[j]) >= limits_[j] ? factor : 1;
  }

  /// Whether an elastic step leaves most of the violation, which may mean that the limits are too low.
  bool lags() const { return lags_; }

  void weigh(const nlp_scales& scales, const nlp_point& at, const double* step, const double* multipliers) {
    const int n = scales.shape.variables;
    elastic = false;
    noise = std::abs(at.f) + scales.objective;
    double after = penalty = 0;
    for (int j = 0; j < scales.shape.constraints; ++j) {
      const double needed = std::abs(multipliers[j]);
      if (needed >= limits_[j]) {
        elastic = true;
        penalties_[j] = limits_[j];
        after += penalties_[j] * scales.violation(j, at.values[j] + dot(n, at.normal(j, n), step));
      } else {
        const double wanted = std::max(margin * needed, least_penalty * scales.objective / scales.unit[j]);
        penalties_[j] = std::max(wanted, (penalties_[j] + wanted) / 2);
      }
      noise += penalties_[j] * scales.unit[j];
      penalty += penalties_[j] * scales.violation(j, at.values[j]);
    }
    gain = penalty - after - dot(n, at.gradient.data(), step);
    lags_ = after >= penalty / 2;
    noise *= rounding;
  }

  /// Follows `weigh`.
  void allow_for_noise(const programme& of, const programme_shape& shape) {
    if (!shape.is_noisy) return;
    noise += of.objective_noise();
    for (int j = 0; j < shape.constraints; ++j) noise += penalties_[j] * of.constraint_noise(j);
  }

  double of_violation(const nlp_scales& scales, const nlp_point& at) const {
    double sum = 0;
    for (int j = 0; j < scales.shape.constraints; ++j)
      sum += penalties_[j] * scales.violation(j, at.values[j]);
    return sum;
  }

 private:
  // Limits and penalties are in units of the objective per unit of the constraint, in which a multiplier is
  // of order 1.
  static constexpr double first_limit = 1e3, most_raise = 1e30, least_penalty = 1e-3;
  static constexpr double margin = 1.2;      ///< An exact penalty exceeds the multiplier.
  static constexpr double rounding = 2e-15;  ///< Ten rounding units, as in Ipopt's comparisons.

  std::span<double> limits_, penalties_;
  double raised_by_ = 1;
  bool lags_ = false;
};

}  // namespace psi::detail
