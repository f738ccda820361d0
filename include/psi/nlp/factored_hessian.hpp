#pragma once

/// A positive definite model B of the Lagrangian's Hessian, kept as a square factor Z with Z Z' = inverse(B).
///
/// In this form (Powell 1987) B cannot lose definiteness, an update costs n^2, and the QP needs no
/// factorisation. Z may be multiplied from the right by any orthogonal matrix, which the QP does.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include <psi/linalg/products.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

/// Powell's damping: the share of y in a mix with B s that keeps s'y at a fifth of s'Bs or more.
inline double damping(double predicted, double measured) {
  constexpr double least_share = 0.2;  // Nocedal and Wright 2006, eq. 18.15
  return measured < least_share * predicted ? (1 - least_share) * predicted / (predicted - measured) : 1;
}

class factored_hessian {
 public:
  factored_hessian() = default;

  /// It must be reset before it is used.
  factored_hessian(int n, workspace& memory)
      : factor_{memory.take(static_cast<std::size_t>(n) * n).data(), n} {}

  int size() const { return factor_.rows; }
  matrix_view factor() const { return factor_; }

  /// B <- diagonal
  void reset(std::span<const double> diagonal) {
    std::fill(factor_.data, factor_.column(size()), 0);
    for (int i = 0; i < size(); ++i) factor_.column(i)[i] = 1 / std::sqrt(diagonal[i]);
  }

  /// B <- B + change a a'. A decrease stops short of removing all the curvature along a. Overwrites a.
  void add(double change, double* a, double* scratch) {
    const double square = inverse_square(a, scratch);
    if (square > 0) rescale_along(a, scratch, square, std::max(1 + change * square, least_ratio));
  }

  /// The symmetric rank-one update, as `update` below, for a model whose curvature was too high. Unlike BFGS
  /// it keeps what earlier steps have taught, without exact line searches. False, and no change, where it is
  /// ill-conditioned or would leave B barely definite.
  bool update_sr1(const double* s, double* y, const double* expected, double* scratch) {
    const double predicted = dot(size(), s, expected);
    const double excess = predicted - dot(size(), s, y);
    if (!(excess > 0 && excess < predicted)) return false;
    add_scaled(size(), -1, expected, y);
    const double square = inverse_square(y, scratch);
    const double ratio = 1 - square / excess;
    if (ratio > least_ratio && excess * excess > least_squared_cosine * square * predicted && square > 0) {
      rescale_along(y, scratch, square, ratio);
      return true;
    }
    add_scaled(size(), 1, expected, y);
    return false;
  }

  /// The BFGS update for a step s over which the gradient changed by y, where the model expected `expected`
  /// = B s. Overwrites y.
  void update(const double* s, double* y, const double* expected) {
    const double predicted = dot(size(), s, expected);
    const double measured = dot(size(), s, y);
    if (!(predicted > 0) || !std::isfinite(measured)) return;
    const double share = damping(predicted, measured);
    const double damped = share * measured + (1 - share) * predicted;
    const double of_expected = (1 - share) / damped - 1 / (std::sqrt(damped) * std::sqrt(predicted));
    for (int i = 0; i < size(); ++i) y[i] = share / damped * y[i] + of_expected * expected[i];
    shear(factor_, -1, s, y);
  }

 private:
  static constexpr double least_ratio = 0.01;  ///< Of the determinants after and before a change.
  /// Of the angle between s and y - B s in the metric of B, below which SR1's denominator is too small to
  /// trust.
  static constexpr double least_squared_cosine = 0.1;

  /// a' inverse(B) a. Leaves Z'a in `image`.
  double inverse_square(const double* a, double* image) const {
    project(factor_, size(), a, image);
    return dot(size(), image, image);
  }

  /// Adds the multiple of a a' that multiplies the determinant of B by `ratio`. Overwrites a.
  void rescale_along(double* a, const double* image, double square, double ratio) {
    multiply(factor_, size(), image, a);
    add_outer(factor_, size(), (1 / std::sqrt(ratio) - 1) / square, a, image);
  }

  matrix_view factor_;
};

}  // namespace psi::detail
