#pragma once

/// Vector kernels for the solvers. Subproblems have a handful of variables, where a plain loop beats the
/// set-up of Eigen's run-time-sized expressions; longer vectors go to Eigen.

#include <Eigen/Core>

namespace psi::detail {

using dense_vector = Eigen::VectorXd;

inline constexpr int short_vector = 16;

[[gnu::noinline]] inline double long_dot(int n, const double* x, const double* y) {
  return dense_vector::Map(x, n).dot(dense_vector::Map(y, n));
}

[[gnu::noinline]] inline void long_add_scaled(int n, double a, const double* x, double* y) {
  dense_vector::Map(y, n) += a * dense_vector::Map(x, n);
}

/// x'y
inline double dot(int n, const double* x, const double* y) {
  if (n > short_vector) return long_dot(n, x, y);
  double sum = 0;
  for (int i = 0; i < n; ++i) sum += x[i] * y[i];
  return sum;
}

/// y <- y + a x
inline void add_scaled(int n, double a, const double* x, double* y) {
  if (n > short_vector) return long_add_scaled(n, a, x, y);
  for (int i = 0; i < n; ++i) y[i] += a * x[i];
}

/// A column-major matrix in storage that belongs to someone else.
struct matrix_view {
  double* data = nullptr;
  int rows = 0;

  double* column(int j) const { return data + static_cast<Eigen::Index>(j) * rows; }
  matrix_view from(int j) const { return {column(j), rows}; }
};

}  // namespace psi::detail
