#pragma once

/// Second-order finite differences that stay inside a variable's bounds.

#include <algorithm>
#include <cmath>

namespace psi::detail {

/// The derivative at x of the parabola through x and two more points.
struct stencil {
  double x, first, second;

  double derivative(double at_x, double at_first, double at_second) const {
    const double a = first - x;
    const double b = second - x;
    return ((at_first - at_x) * b / a - (at_second - at_x) * a / b) / (b - a);
  }

  /// Of an error in the values.
  double amplification() const {
    return std::abs(derivative(1, 0, 0)) + std::abs(derivative(0, 1, 0)) + std::abs(derivative(0, 0, 1));
  }

  /// False when the bounds leave no room, as for a fixed variable.
  bool usable() const { return first != x && second != x && first != second; }
};

/// In sizes: the cube root of the rounding unit, which balances truncation against rounding.
inline constexpr double difference_step = 6e-6;

/// Central where the bounds allow it, otherwise one-sided into the larger room.
inline stencil make_stencil(double x, double size, double lower, double upper) {
  const double step = difference_step * size;
  if (x - step >= lower && x + step <= upper) return {x, x + step, x - step};
  const double far = upper - x >= x - lower ? std::min(x + 2 * step, upper) : std::max(x - 2 * step, lower);
  return {x, (x + far) / 2, far};
}

}  // namespace psi::detail
