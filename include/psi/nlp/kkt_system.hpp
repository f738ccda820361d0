#pragma once

/// The scaled KKT matrix of a sparse programme,
///
///   [ H + D + shift   J' ]
///   [ J              -E  ],
///
/// for diagonal D and E. Its unknowns are the variables, then the multipliers. Each total of the Hessian adds
/// two more, itself and the multiplier of its definition, which no caller sees.

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <psi/linalg/indefinite_ldlt.hpp>
#include <psi/nlp/sparse_programme.hpp>

namespace psi::detail {

class kkt_system {
 public:
  /// By unknown. A variable is its scale times the scaled one; a scaled constraint is its scale times the
  /// constraint.
  std::vector<double> scale;
  std::vector<double> diagonal;  ///< D, then E.
  std::vector<double> metric;    ///< By variable: what the shift is multiplied by.

  explicit kkt_system(const sparse_programme& of)
      : scale(of.variables() + of.constraints(), 1),
        diagonal(scale.size()),
        metric(of.variables(), 1),
        of_(of),
        n_(of.variables()) {}

  /// Takes the programme's Jacobian, and a Hessian of the scaled Lagrangian in the unscaled variables.
  void load(const sparse_hessian& hessian) {
    hessian_ = &hessian;
    if (std::exchange(version_, hessian.version) != hessian.version) analyse(hessian);
    const auto scale_of = [&](int k) { return k < n_ ? scale[k] : total_scales_[k - n_]; };
    total_scales_.assign(totals_, 0);
    for (const int t : indices(total_scales_)) {
      for (const int i : hessian.totals.of(t)) total_scales_[t] = std::max(total_scales_[t], scale[i]);
    }
    double* next = values_.data();
    for (const int e : indices(hessian.pattern))
      *next++ = hessian.values[e] * scale_of(hessian.pattern[e].row) * scale_of(hessian.pattern[e].column);
    for (const int e : indices(of_.jacobian))
      *next++ =
          of_.jacobian[e] * scale[n_ + of_.jacobian_pattern[e].row] * scale[of_.jacobian_pattern[e].column];
    for (const int t : indices(total_scales_)) {
      for (const int i : hessian.totals.of(t)) *next++ = scale[i] / total_scales_[t];
      *next++ = -1;
    }
  }

  /// By how many the negative eigenvalues exceed the constraints, which is 0 at a minimum. Nothing if it is
  /// singular. The dual shift is added to E.
  std::optional<int> factorise(double shift, double dual_shift) {
    for (const int i : indices(scale))
      shifted_[i] = i < n_ ? diagonal[i] + shift * metric[i] : -diagonal[i] - dual_shift;
    equilibrate();
    const int negative = factors_.factorise(values_, shifted_, balance_);
    return negative == none ? std::nullopt : std::optional(negative - of_.constraints() - totals_);
  }

  /// The product with the matrix without D, E and the shifts.
  void multiply(std::span<const double> u, std::span<double> image) {
    std::fill(image.begin(), image.end(), 0);
    std::span<const double> x = u;
    std::span<double> y = image;
    if (totals_ > 0) {
      solution_.assign(2 * static_cast<std::size_t>(n_ + totals_), 0);
      std::copy_n(u.begin(), n_, solution_.begin());
      for_each_term([&](int t, int i, double share) { solution_[n_ + t] += share * u[i]; });
      x = solution_;
      y = std::span(solution_).subspan(n_ + totals_);
    }
    add_symmetric_product(hessian_->pattern, values_, x, y);
    if (totals_ > 0) std::copy_n(y.begin(), n_, image.begin());
    for_each_term([&](int t, int i, double share) { image[i] += share * y[n_ + t]; });
    for (const double* value = values_.data() + hessian_->pattern.size();
         const auto [j, i] : of_.jacobian_pattern) {
      image[n_ + j] += *value * u[i];
      image[i] += *value++ * u[n_ + j];
    }
  }

  /// In place.
  void solve(std::span<double> x) {
    if (totals_ == 0) return factors_.solve(x);
    solution_.assign(x.begin(), x.end());
    solution_.resize(shifted_.size());
    factors_.solve(solution_);
    std::copy_n(solution_.begin(), x.size(), x.begin());
  }

 private:
  /// Calls visit(total, variable, scaled coefficient).
  template <class Visit>
  void for_each_term(Visit visit) const {
    for (const int t : range{0, totals_}) {
      for (const int i : hessian_->totals.of(t)) visit(t, i, scale[i] / total_scales_[t]);
    }
  }

  /// Threshold pivoting compares entries, so a large curvature is scaled to 1, and then each row's largest
  /// entry.
  void equilibrate() {
    for (const int k : indices(balance_)) balance_[k] = k < n_ ? shifted_[k] : k < count(scale) ? 0 : 1;
    for (const int e : indices(hessian_->pattern)) {
      if (const auto [i, k] = hessian_->pattern[e]; i == k && i < n_) balance_[i] += values_[e];
    }
    for (const int i : range{0, n_}) balance_[i] = 1 / std::sqrt(std::max(1.0, std::abs(balance_[i])));
    for (const double* value = values_.data() + hessian_->pattern.size();
         const auto [j, i] : of_.jacobian_pattern)
      balance_[n_ + j] = std::max(balance_[n_ + j], std::abs(*value++) * balance_[i]);
    for (const int j : range{n_, count(scale)}) {
      const double largest = std::max(balance_[j], std::sqrt(-shifted_[j]));
      balance_[j] = largest > 0 ? 1 / largest : 1;
    }
  }

  void analyse(const sparse_hessian& hessian) {
    totals_ = hessian.totals.size();
    const auto unknown = [&](int k) { return k < n_ ? k : count(scale) + 2 * (k - n_); };
    std::vector<matrix_entry> pattern;
    pattern.reserve(hessian.pattern.size() + of_.jacobian_pattern.size() + hessian.totals.items.size() +
                    totals_);
    for (const auto [i, k] : hessian.pattern) pattern.push_back({unknown(i), unknown(k)});
    for (const auto [j, i] : of_.jacobian_pattern) pattern.push_back({n_ + j, i});
    for (const int t : range{0, totals_}) {
      for (const int i : hessian.totals.of(t)) pattern.push_back({unknown(n_ + t) + 1, i});
      pattern.push_back({unknown(n_ + t) + 1, unknown(n_ + t)});
    }
    values_.resize(pattern.size());
    shifted_.assign(unknown(n_ + totals_), 0);
    balance_.resize(shifted_.size());
    factors_.analyse(count(shifted_), pattern);
  }

  const sparse_programme& of_;
  int n_, totals_ = 0, version_ = none - 1;

  std::vector<double> values_, total_scales_;
  std::vector<double> shifted_;  // the whole diagonal
  std::vector<double> balance_, solution_;
  const sparse_hessian* hessian_ = nullptr;
  indefinite_ldlt factors_;
};

}  // namespace psi::detail
