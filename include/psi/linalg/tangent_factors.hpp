#pragma once

/// Factors a square sparse matrix: as L D L' while it is symmetric and definite, and otherwise by Eigen's LU.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include <Eigen/SparseLU>

#include <psi/linalg/sparse_ldlt.hpp>
#include <psi/linalg/sparse_tangent.hpp>

namespace psi::detail {

/// A template, so that only programs that use it compile the LU.
template <std::floating_point Real>
class tangent_factors final : public sparse_factors {
 public:
  explicit tangent_factors(const compressed_lists& columns) : columns_(columns), n_(columns.size()) {
    find_mirrors();
  }

  bool factor(std::span<const double> values) override {
    is_definite_ = factor_if_definite(values);
    if (is_definite_) return true;
    const matrix whole = Eigen::Map<const matrix>(n_, n_, count(values), columns_.starts.data(),
                                                  columns_.items.data(), values.data());
    if (!std::exchange(has_lu_pattern_, true)) lu_.analyzePattern(whole);
    lu_.factorize(whole);
    return lu_.info() == Eigen::Success;
  }

  void solve(std::span<double> x) override {
    if (is_definite_) return ldlt_.solve(x);
    for (; !x.empty(); x = x.subspan(n_)) {
      given_ = Eigen::VectorX<Real>::Map(x.data(), n_);
      Eigen::VectorX<Real>::Map(x.data(), n_) = lu_.solve(given_);
    }
  }

 private:
  using matrix = Eigen::SparseMatrix<Real>;

  /// Relative. Entries that differ by less are equal but for the order of their operations.
  static constexpr double rounding = 1e-14;

  struct mirrored {
    int below, above;
  };

  /// Leaves none unless the pattern is symmetric.
  void find_mirrors() {
    std::vector<matrix_entry> lower;
    int paired = 0;
    for (const int column : range{0, n_}) {
      for (const int e : columns_[column]) {
        const int row = columns_.items[e];
        const std::span<const int> others = columns_.of(row);
        const auto found = std::lower_bound(others.begin(), others.end(), column);
        if (row < column || found == others.end() || *found != column) continue;
        mirrors_.push_back({e, columns_.starts[row] + static_cast<int>(found - others.begin())});
        lower.push_back({row, column});
        paired += row == column ? 1 : 2;
      }
    }
    if (paired < count(columns_.items)) return mirrors_.clear();
    ldlt_.analyse(n_, lower);
    lower_.resize(lower.size());
  }

  bool factor_if_definite(std::span<const double> values) {
    if (mirrors_.empty()) return false;
    for (int k = 0; const auto [below, above] : mirrors_) {
      if (std::abs(values[below] - values[above]) > rounding * std::abs(values[below])) return false;
      lower_[k++] = values[below];
    }
    const int negative = ldlt_.factorise(lower_);
    return negative == 0 || negative == n_;
  }

  const compressed_lists& columns_;
  int n_;
  std::vector<mirrored> mirrors_;
  std::vector<double> lower_;
  sparse_ldlt ldlt_;
  Eigen::SparseLU<matrix> lu_;
  Eigen::VectorX<Real> given_;
  bool is_definite_ = false, has_lu_pattern_ = false;
};

template <std::same_as<compressed_lists> Pattern>
std::unique_ptr<sparse_factors> make_factors(const Pattern& columns) {
  return std::make_unique<tangent_factors<std::conditional_t<std::is_class_v<Pattern>, double, void>>>(
      columns);
}

}  // namespace psi::detail
