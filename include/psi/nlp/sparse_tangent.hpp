#pragma once

/// A square sparse matrix that is filled by columns of one colour at a time (Curtis, Powell and Reid 1974),
/// and factored by Eigen: by LDLT while it is symmetric and definite, and otherwise by LU.

#include <algorithm>
#include <cmath>
#include <concepts>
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
      : matrix_(n, n), colour_(n, -1), solution_(n) {
    std::vector<Eigen::Triplet<Real>> entries;
    entries.reserve(pattern.size());
    for (const auto& [row, column] : pattern) entries.emplace_back(row, column, 1);
    matrix_.setFromTriplets(entries.begin(), entries.end());
    transposed_ = matrix_.transpose();
    colour_columns();
  }

  int colours() const { return colours_; }
  int colour(int column) const { return colour_[column]; }

  /// Sets the columns whose colours are from `first` to `last` - 1, from slope(row, colour).
  template <class Slope>
  void fill(int first, int last, Slope slope) {
    for (int column = 0; column < matrix_.cols(); ++column) {
      if (colour_[column] < first || colour_[column] >= last) continue;
      for (entry it(matrix_, column); it; ++it) it.valueRef() = slope(it.index(), colour_[column]);
    }
  }

  bool factor() {
    symmetric_ = is_symmetric();
    if (symmetric_) {
      if (!std::exchange(ldlt_analysed_, true)) ldlt_.analyzePattern(matrix_);
      ldlt_.factorize(matrix_);
      symmetric_ = ldlt_.info() == Eigen::Success &&
                   (ldlt_.vectorD().minCoeff() > 0 || ldlt_.vectorD().maxCoeff() < 0);
      if (symmetric_) return true;
    }
    if (!std::exchange(lu_analysed_, true)) lu_.analyzePattern(matrix_);
    lu_.factorize(matrix_);
    return lu_.info() == Eigen::Success;
  }

  void solve(std::span<Real> x) {
    auto in_place = Eigen::VectorX<Real>::Map(x.data(), matrix_.rows());
    if (symmetric_) {
      solution_ = ldlt_.solve(in_place);
    } else {
      solution_ = lu_.solve(in_place);
    }
    in_place = solution_;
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

  /// Greedily, so that no two columns of one colour share a row.
  void colour_columns() {
    std::vector<int> barred_for(colour_.size() + 1, -1);
    for (int column = 0; column < matrix_.cols(); ++column) {
      for (entry row(matrix_, column); row; ++row) {
        for (entry other(transposed_, row.index()); other; ++other) {
          if (colour_[other.index()] >= 0) barred_for[colour_[other.index()]] = column;
        }
      }
      colour_[column] = static_cast<int>(
          std::find_if(barred_for.begin(), barred_for.end(), [&](int by) { return by != column; }) -
          barred_for.begin());
      colours_ = std::max(colours_, colour_[column] + 1);
    }
  }

  bool is_symmetric() {
    transposed_ = matrix_.transpose();
    for (int column = 0; column < matrix_.cols(); ++column) {
      entry mirror(transposed_, column);
      for (entry it(matrix_, column); it; ++it, ++mirror) {
        if (!mirror || mirror.index() != it.index() ||
            std::abs(it.value() - mirror.value()) > 1e-14 * std::abs(it.value()))
          return false;
      }
      if (mirror) return false;
    }
    return true;
  }

  matrix matrix_, transposed_;
  std::vector<int> colour_;
  int colours_ = 0;
  Eigen::SimplicialLDLT<matrix> ldlt_;
  Eigen::SparseLU<matrix> lu_;
  Eigen::VectorX<Real> solution_;
  bool symmetric_ = false, ldlt_analysed_ = false, lu_analysed_ = false;
};

}  // namespace psi::detail
