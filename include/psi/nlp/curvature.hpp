#pragma once

/// A positive definite model B of the Lagrangian's Hessian, kept as a square factor Z with Z Z' = inverse(B).
///
/// In this form (Powell 1987) B cannot lose definiteness, an update costs n^2, and the QP needs no
/// factorisation. Z may be multiplied from the right by any orthogonal matrix, which the QP does.

#include <algorithm>
#include <cmath>
#include <span>

#include <psi/nlp/dense.hpp>

namespace psi::detail {

/// Powell's damping: the share of y in a mix with B s that keeps s'y at a fifth of s'Bs or more.
inline double damping(double predicted, double measured) {
  return measured < 0.2 * predicted ? 0.8 * predicted / (predicted - measured) : 1;
}

class curvature {
 public:
  explicit curvature(int n) : n_(n), factor_(Eigen::MatrixXd::Identity(n, n)) {}

  int size() const { return n_; }
  matrix_view factor() { return {factor_.data(), n_}; }

  /// B <- diagonal
  void reset(std::span<const double> diagonal) {
    factor_.setZero();
    for (int i = 0; i < n_; ++i) factor().column(i)[i] = 1 / std::sqrt(diagonal[i]);
  }

  /// B <- B + change a a'. A decrease stops short of removing all the curvature along a.
  void add(double change, const double* a, double* scratch) {
    const matrix_view z = factor();
    std::fill_n(scratch, n_, 0);
    double square = 0;  // a' inverse(B) a
    for (int j = 0; j < n_; ++j) {
      const double t = dot(n_, z.column(j), a);
      add_scaled(n_, t, z.column(j), scratch);
      square += t * t;
    }
    if (square == 0) return;
    const double ratio = std::max(1 + change * square, 0.01);
    subtract_outer(scratch, (1 - 1 / std::sqrt(ratio)) / square, a);
  }

  /// The BFGS update for a step s over which the slope changed by y, where the model expected `expected` = B
  /// s. Overwrites y.
  void update(const double* s, double* y, const double* expected) {
    const double predicted = dot(n_, s, expected);
    const double measured = dot(n_, s, y);
    if (!(predicted > 0) || !std::isfinite(measured)) return;
    const double share = damping(predicted, measured);
    const double damped = share * measured + (1 - share) * predicted;
    const double of_expected = (1 - share) / damped - 1 / (std::sqrt(damped) * std::sqrt(predicted));
    for (int i = 0; i < n_; ++i) y[i] = share / damped * y[i] + of_expected * expected[i];
    subtract_outer(s, 1, y);
  }

 private:
  /// Z <- (I - c u v') Z
  void subtract_outer(const double* u, double c, const double* v) {
    const matrix_view z = factor();
    for (int j = 0; j < n_; ++j) add_scaled(n_, -c * dot(n_, v, z.column(j)), u, z.column(j));
  }

  int n_;
  Eigen::MatrixXd factor_;
};

}  // namespace psi::detail
