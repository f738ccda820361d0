#pragma once

/// The nearest positive semidefinite matrix to a small symmetric one: its negative eigenvalues become zero
/// (Higham 1988). They are found by cyclic Jacobi rotations (Golub and Van Loan 2013, section 8.5), which
/// compile in a fraction of the time of Eigen's eigensolver.

#include <algorithm>
#include <cmath>
#include <vector>

#include <psi/linalg/dense.hpp>
#include <psi/support/range.hpp>

namespace psi::detail {

class positive_part {
 public:
  /// In place. False if the matrix was semidefinite already.
  bool operator()(matrix_view a) {
    const int n = a.rows;
    storage_.assign(a.data, a.column(n));
    storage_.resize(2 * storage_.size());
    const matrix_view diagonalised{storage_.data(), n};
    const matrix_view vectors = diagonalised.from(n);
    for (const int i : range{0, n}) vectors.column(i)[i] = 1;
    const double negligible = rounding * std::sqrt(dot(n * n, a.data, a.data));
    for (int sweep = 0; sweep < most_sweeps && rotate_all(diagonalised, vectors, negligible); ++sweep) {
    }
    bool changed = false;
    for (const int k : range{0, n}) {
      const double eigenvalue = diagonalised.column(k)[k];
      if (!(eigenvalue < -negligible)) continue;
      changed = true;
      for (const int j : range{0, n})
        add_scaled(n, -eigenvalue * vectors.column(k)[j], vectors.column(k), a.column(j));
    }
    return changed;
  }

 private:
  static constexpr double rounding = 1e-15;
  static constexpr int most_sweeps = 30;  // The convergence is quadratic, and takes about six.

  /// False if no entry off the diagonal was worth a rotation.
  static bool rotate_all(matrix_view a, matrix_view vectors, double negligible) {
    bool rotated = false;
    for (const int q : range{0, a.rows}) {
      for (const int p : range{0, q}) {
        if (!(std::abs(a.column(q)[p]) > negligible)) continue;
        rotated = true;
        const double tau = (a.column(q)[q] - a.column(p)[p]) / (2 * a.column(q)[p]);
        const double tangent = std::copysign(1.0, tau) / (std::abs(tau) + std::sqrt(1 + tau * tau));
        const double cosine = 1 / std::sqrt(1 + tangent * tangent);
        const auto rotate = [=](double& x, double& y) {
          const double first = cosine * (x - tangent * y);
          y = cosine * (tangent * x + y);
          x = first;
        };
        for (const int i : range{0, a.rows}) {
          rotate(a.column(p)[i], a.column(q)[i]);
          rotate(vectors.column(p)[i], vectors.column(q)[i]);
        }
        for (const int j : range{0, a.rows}) rotate(a.column(j)[p], a.column(j)[q]);
      }
    }
    return rotated;
  }

  std::vector<double> storage_;
};

}  // namespace psi::detail
