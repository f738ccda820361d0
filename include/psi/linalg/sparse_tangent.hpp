#pragma once

/// A square sparse matrix that is filled by the columns of one colour at a time (Curtis, Powell and Reid
/// 1974).

#include <algorithm>
#include <concepts>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <psi/support/colouring.hpp>
#include <psi/support/compressed_lists.hpp>

namespace psi::detail {

/// Of the matrices that have one pattern.
class sparse_factors {
 public:
  sparse_factors() = default;
  sparse_factors(const sparse_factors&) = delete;
  sparse_factors& operator=(const sparse_factors&) = delete;
  virtual ~sparse_factors() = default;

  /// False if the matrix is singular.
  virtual bool factor(std::span<const double> values) = 0;

  /// In place, for any number of right-hand sides, one after another.
  virtual void solve(std::span<double> x) = 0;
};

/// An entry point, defined in tangent_factors.hpp. Each column has its rows in order, and the pattern must
/// outlive the factors.
template <std::same_as<compressed_lists> Pattern>
std::unique_ptr<sparse_factors> make_factors(const Pattern& columns);

class sparse_tangent {
 public:
  /// The pattern is pairs of row and column, which may repeat.
  sparse_tangent(int n, std::vector<std::pair<int, int>> pattern) {
    std::sort(pattern.begin(), pattern.end());
    pattern.erase(std::unique(pattern.begin(), pattern.end()), pattern.end());
    const compressed_lists rows = compressed_lists::gather(n, [&](auto visit) {
      for (const auto& [row, column] : pattern) visit(row, column);
    });
    columns_ = compressed_lists::gather(n, [&](auto visit) {
      for (const auto& [row, column] : pattern) visit(column, row);
    });
    values_.resize(pattern.size());
    colour_ = greedy_colouring(n, [&](int column, auto visit) {
      for (const int row : columns_.of(column)) {
        for (const int other : rows.of(row)) visit(other);
      }
    });
    for (const int each : colour_) colours_ = std::max(colours_, each + 1);
  }

  const compressed_lists& columns() const { return columns_; }
  std::span<const double> values() const { return values_; }

  /// No two columns of one colour share a row.
  int colours() const { return colours_; }
  int colour(int column) const { return colour_[column]; }

  /// Sets the columns that have one of these colours, from derivative(row, colour).
  template <class Derivative>
  void fill(range among, Derivative derivative) {
    for (const int column : indices(colour_)) {
      for (const int e : among.contains(colour_[column]) ? columns_[column] : range{})
        values_[e] = derivative(columns_.items[e], colour_[column]);
    }
  }

  /// Calls visit(row, column, value) for every entry.
  template <class Visit>
  void for_each_entry(Visit visit) const {
    for (const int column : indices(colour_)) {
      for (const int e : columns_[column]) visit(columns_.items[e], column, values_[e]);
    }
  }

 private:
  compressed_lists columns_;
  std::vector<double> values_;
  std::vector<int> colour_;
  int colours_ = 0;
};

}  // namespace psi::detail
