#pragma once

/// A square sparse matrix that is filled by columns of one colour at a time (Curtis, Powell and Reid 1974),
/// and factored by Eigen: by LDLT while it is symmetric and definite, and otherwise by LU.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>

namespace psi::detail {

/// A template, so that only programs that use it compile the factorisations.
template <std::floating_point Real>
class sparse_tangent {
 public:
  /// The pattern is pairs of row and column.
  sparse_tangent(int n, const std::vector<std::pair<int, int>>& pattern)
      : matrix_(n, n), colour_(n, -1), work_(3 * colour_.size()) {
    std::vector<Eigen::Triplet<Real>> entries;
    entries.reserve(pattern.size());
    for (const auto& [row, column] : pattern) entries.emplace_back(row, column, 1);
    matrix_.setFromTriplets(entries.begin(), entries.end());
    const matrix transposed = matrix_.transpose();
    colour_columns(transposed);
    find_mirrors();
  }

  int colours() const { return colours_; }
  int colour(int column) const { return colour_[column]; }

  /// Sets the columns whose colours are from `first` to `last` - 1, from derivative(row, colour).
  template <class Slope>
  void fill(int first, int last, Slope gradient) {
    for (int column = 0; column < matrix_.cols(); ++column) {
      if (colour_[column] < first || colour_[column] >= last) continue;
      for (entry it(matrix_, column); it; ++it) it.valueRef() = gradient(it.index(), colour_[column]);
    }
  }

  bool factor() {
    symmetric_ = is_symmetric();
    if (symmetric_) {
      if (!std::exchange(ldlt_analysed_, true)) ldlt_.analyzePattern(matrix_);
      ldlt_.factorize(matrix_);
      inverse_pivots_ = ldlt_.vectorD().cwiseInverse();
      symmetric_ = ldlt_.info() == Eigen::Success &&
                   (inverse_pivots_.minCoeff() > 0 || inverse_pivots_.maxCoeff() < 0);
      if (symmetric_) return true;
    }
    if (!std::exchange(lu_analysed_, true)) lu_.analyzePattern(matrix_);
    lu_.factorize(matrix_);
    return lu_.info() == Eigen::Success;
  }

  /// Takes any number of right-hand sides, one after another.
  void solve(std::span<Real> x) {
    const int n = static_cast<int>(matrix_.rows());
    const int sides = static_cast<int>(x.size() / n);
    for (int k = 0; k < sides;) {
      Real* next = &x[static_cast<std::size_t>(k) * n];
      if (!symmetric_) {
        std::copy_n(next, n, work_.begin());
        Eigen::VectorX<Real>::Map(next, n) = lu_.solve(Eigen::VectorX<Real>::Map(work_.data(), n));
        ++k;
      } else {
        k += sides - k >= 3 ? substitute<3>(next) : substitute<1>(next);
      }
    }
  }

  /// Calls visit(row, column, value) for every entry.
  template <class Visit>
  void for_each_entry(Visit visit) const {
    for (int column = 0; column < matrix_.cols(); ++column) {
      for (entry it(matrix_, column); it; ++it) visit(it.index(), column, it.value());
    }
  }

 private:
  using matrix = Eigen::SparseMatrix<Real>;
  using entry = typename matrix::InnerIterator;

  /// With the factors L D L'. Each step waits for the last, so several right-hand sides together take little
  /// longer than one; Eigen would take them in turn. Returns their number.
  template <int Sides>
  int substitute(Real* x) {
    const int n = static_cast<int>(matrix_.rows());
    const matrix& lower = ldlt_.matrixL().nestedExpression();
    const int* place = ldlt_.permutationP().indices().data();
    const auto row = [&](int i) {
      return Eigen::Array<Real, Sides, 1>::Map(&work_[static_cast<std::size_t>(i) * Sides]);
    };
    const auto given = [&](int i) {
      return Eigen::Array<Real, Sides, 1>::Map(x + i, Eigen::InnerStride<>(n));
    };
    for (int i = 0; i < n; ++i) row(place[i]) = given(i);
    for (int j = 0; j < n; ++j) {
      for (entry it(lower, j); it; ++it) row(it.index()) -= it.value() * row(j);
    }
    for (int j = n - 1; j >= 0; --j) {
      Eigen::Array<Real, Sides, 1> sum = row(j) * inverse_pivots_[j];
      for (entry it(lower, j); it; ++it) sum -= it.value() * row(it.index());
      row(j) = sum;
    }
    for (int i = 0; i < n; ++i) given(i) = row(place[i]);
    return Sides;
  }

  /// Greedily, so that no two columns of one colour share a row.
  void colour_columns(const matrix& transposed) {
    std::vector<int> barred_for(colour_.size() + 1, -1);
    for (int column = 0; column < matrix_.cols(); ++column) {
      for (entry row(matrix_, column); row; ++row) {
        for (entry other(transposed, row.index()); other; ++other) {
          if (colour_[other.index()] >= 0) barred_for[colour_[other.index()]] = column;
        }
      }
      colour_[column] = static_cast<int>(
          std::find_if(barred_for.begin(), barred_for.end(), [&](int by) { return by != column; }) -
          barred_for.begin());
      colours_ = std::max(colours_, colour_[column] + 1);
    }
  }

  void find_mirrors() {
    const int* rows = matrix_.innerIndexPtr();
    const int* starts = matrix_.outerIndexPtr();
    for (int column = 0; column < matrix_.cols(); ++column) {
      for (entry it(matrix_, column); it; ++it) {
        const int* end = rows + starts[it.index() + 1];
        const int* found = std::lower_bound(rows + starts[it.index()], end, column);
        if (found == end || *found != column) return mirrors_.clear();
        mirrors_.push_back(static_cast<int>(found - rows));
      }
    }
  }

  bool is_symmetric() const {
    const Real* value = matrix_.valuePtr();
    for (const int mirror : mirrors_) {
      if (std::abs(*value - matrix_.valuePtr()[mirror]) > 1e-14 * std::abs(*value)) return false;
      ++value;
    }
    return !mirrors_.empty();
  }

  matrix matrix_;
  std::vector<int> mirrors_;  // by entry: the one across the diagonal; empty if some has none
  std::vector<int> colour_;
  int colours_ = 0;
  Eigen::SimplicialLDLT<matrix> ldlt_;
  Eigen::SparseLU<matrix> lu_;
  Eigen::VectorX<Real> inverse_pivots_;
  std::vector<Real> work_;
  bool symmetric_ = false, ldlt_analysed_ = false, lu_analysed_ = false;
};

}  // namespace psi::detail
