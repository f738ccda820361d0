#pragma once

/// The factors L D L' of a sparse symmetric matrix, without pivoting.
///
/// A KKT matrix that is regularised on both sides has them in any order (Vanderbei 1995), and the signs of D
/// are its inertia. So the order is chosen once, for fill, and every index is stored. The factorisation is
/// up-looking (Davis 2005).

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <psi/linalg/symmetric_pattern.hpp>
#include <psi/support/compressed_lists.hpp>
#include <psi/support/range.hpp>

namespace psi::detail {

class sparse_ldlt {
 public:
  /// An entry may be given on either side of the diagonal, and more than once.
  void analyse(int n, std::span<const matrix_entry> pattern) {
    order(n, pattern);
    find_pattern_of_factor(n);
    for (std::vector<double>* each : {&inverse_pivots_, &work_}) each->assign(n, 0);
    factor_.resize(rows_of_factor_.items.size());
  }

  /// Factors the matrix that has these values at the pattern's entries, plus any diagonal. Returns the number
  /// of negative pivots, or none if one is zero or not finite.
  int factorise(std::span<const double> values, std::span<const double> diagonal = {}) {
    int negative = 0;
    double* const y = work_.data();
    const int* const row_of = columns_of_factor_.items.data();
    for (const int k : indices(inverse_pivots_)) {
      for (const int p : rows_[k]) y[rows_.items[p]] += values[entry_of_[p]];
      double pivot = (diagonal.empty() ? 0 : diagonal[unknown_at_[k]]) + y[k];
      y[k] = 0;
      for (const int p : rows_of_factor_[k]) {
        const int j = rows_of_factor_.items[p];
        const int place = place_in_column_[p];
        const double found = y[j];
        y[j] = 0;
        for (int q = columns_of_factor_.starts[j]; q < place; ++q) y[row_of[q]] -= factor_[q] * found;
        factor_[place] = found * inverse_pivots_[j];
        pivot -= factor_[place] * found;
      }
      if (pivot == 0 || !std::isfinite(pivot)) return none;
      inverse_pivots_[k] = 1 / pivot;
      negative += pivot < 0 ? 1 : 0;
    }
    return negative;
  }

  /// In place, for any number of right-hand sides, one after another.
  void solve(std::span<double> x) {
    const std::size_t n = inverse_pivots_.size();
    for (; n > 0 && x.size() >= together * n; x = x.subspan(together * n)) substitute<together>(x.data());
    for (; !x.empty(); x = x.subspan(n)) substitute<1>(x.data());
  }

 private:
  /// Each step of a substitution waits for the last, so this many right-hand sides take little longer than
  /// one.
  static constexpr int together = 3;

  template <int Sides>
  void substitute(double* x) {
    const int n = count(inverse_pivots_);
    if (count(work_) < Sides * n) work_.resize(Sides * n);
    double* const y = work_.data();
    const int* const row_of = columns_of_factor_.items.data();
    const auto for_each_side = [](auto visit) {
#pragma GCC unroll 3
      for (int s = 0; s < Sides; ++s) visit(s);
    };
    std::array<double, Sides> found{};
    for (const int j : range{0, n}) {
      for_each_side([&](int s) { found[s] = y[Sides * j + s] += x[s * n + unknown_at_[j]]; });
      for (const int q : columns_of_factor_[j])
        for_each_side([&](int s) { y[Sides * row_of[q] + s] -= factor_[q] * found[s]; });
    }
    for (int j = n - 1; j >= 0; --j) {
      for_each_side([&](int s) { found[s] = y[Sides * j + s] * inverse_pivots_[j]; });
      for (const int q : columns_of_factor_[j])
        for_each_side([&](int s) { found[s] -= factor_[q] * y[Sides * row_of[q] + s]; });
      for_each_side([&](int s) { x[s * n + unknown_at_[j]] = y[Sides * j + s] = found[s]; });
    }
    std::fill_n(y, Sides * n, 0);
  }

  void order(int n, std::span<const matrix_entry> pattern) {
    unknown_at_ = fill_reducing_order(n, pattern);
    std::vector<int> place(n);
    for (const int k : range{0, n}) place[unknown_at_[k]] = k;
    rows_ = compressed_lists::gather(n, [&](auto visit) {
      for (const int e : indices(pattern))
        visit(std::max(place[pattern[e].row], place[pattern[e].column]), e);
    });
    entry_of_ = rows_.items;
    for (int& e : rows_.items) e = std::min(place[pattern[e].row], place[pattern[e].column]);
  }

  /// Row k of L has the nodes on the paths from the entries of row k to k, in the elimination tree.
  void find_pattern_of_factor(int n) {
    std::vector<int> parent(n, none);
    std::vector<int> visited(n);
    columns_of_factor_ = compressed_lists::gather(n, [&](auto visit) {
      for (const int k : range{0, n}) {
        visited[k] = k;
        for (const int p : rows_[k]) {
          for (int j = rows_.items[p]; visited[j] != k; j = parent[j]) {
            if (parent[j] == none) parent[j] = k;
            visited[j] = k;
            visit(j, k);
          }
        }
      }
    });
    std::vector<int> column_of(columns_of_factor_.items.size());
    for (const int j : range{0, n}) {
      for (const int q : columns_of_factor_[j]) column_of[q] = j;
    }
    rows_of_factor_ = compressed_lists::gather(n, [&](auto visit) {
      for (const int q : indices(column_of)) visit(columns_of_factor_.items[q], q);
    });
    place_in_column_ = rows_of_factor_.items;
    for (int& q : rows_of_factor_.items) q = column_of[q];
  }

  std::vector<int> unknown_at_;  // by place in the order
  compressed_lists rows_;        // of the lower triangle, in that order
  std::vector<int> entry_of_;    // by item of those rows
  compressed_lists rows_of_factor_, columns_of_factor_;
  std::vector<int> place_in_column_;  // by item of the factor's rows
  std::vector<double> factor_, inverse_pivots_;
  std::vector<double> work_;  // zero between calls
};

}  // namespace psi::detail
