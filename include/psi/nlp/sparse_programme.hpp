#pragma once

/// A large nonlinear programme: minimise f(x) subject to bounds, and to c_j(x) = 0 or c_j(x) <= 0.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include <psi/linalg/symmetric_pattern.hpp>
#include <psi/support/compressed_lists.hpp>

namespace psi::detail {

/// A quadratic form in the variables and, numbered after them, some totals of variables. A curved function of
/// a sum thus has one entry, and not one for each pair of terms.
struct sparse_hessian {
  std::vector<matrix_entry> pattern{};  ///< Entries add up where they repeat.
  std::vector<double> values{};
  compressed_lists totals{{0}};  ///< The terms of each.
  int version = 0;               ///< Changes with the pattern.
};

class sparse_programme {
 public:
  std::vector<double> lower, upper;            ///< By variable. No variable is fixed.
  std::vector<char> is_equality;               ///< By constraint.
  std::vector<matrix_entry> jacobian_pattern;  ///< Constraint and variable. Entries add up where they repeat.
  bool is_quasi_newton = false;                ///< Some of the Hessian is only learnt from the steps.

  // At the last point.
  double objective = 0;
  std::vector<double> values, gradient, jacobian;

  sparse_programme() = default;
  sparse_programme(const sparse_programme&) = delete;
  sparse_programme& operator=(const sparse_programme&) = delete;
  virtual ~sparse_programme() = default;

  int variables() const { return count(lower); }
  int constraints() const { return count(is_equality); }

  /// The objective and the values, at an x within the bounds. False where a function is undefined.
  virtual bool evaluate(std::span<const double> x) = 0;

  /// Then the gradient and the Jacobian.
  virtual bool differentiate() = 0;

  /// Then the Hessian of weight f + multipliers'c.
  virtual const sparse_hessian& hessian(double weight, std::span<const double> multipliers) = 0;

  /// Whether the gradients of the constraints, with these weights, cancel in every variable to this share of
  /// their terms. No unit has an effect on that.
  bool cancel(std::span<const double> weights, double share) const {
    std::vector<std::pair<double, double>> sums(lower.size());
    for (int e = 0; const auto [j, i] : jacobian_pattern) {
      const double term = weights[j] * jacobian[e++];
      sums[i] = {sums[i].first + term, sums[i].second + std::abs(term)};
    }
    return std::ranges::all_of(sums,
                               [=](const auto& sum) { return std::abs(sum.first) <= share * sum.second; });
  }
};

}  // namespace psi::detail
