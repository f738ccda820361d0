#pragma once

/// The lower triangle of a small dense symmetric matrix, of which only the first unknowns may be pivots.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <psi/support/range.hpp>

namespace psi::detail {

class frontal_matrix {
 public:
  std::vector<int> unknowns;

  /// For as many unknowns as it now has. Pivots are chosen as if each were multiplied by its weight.
  void set_zero(std::span<const double> weights) {
    order_ = count(unknowns);
    weights_.resize(order_);
    for (const int k : indices(unknowns)) weights_[k] = weights[unknowns[k]];
    const std::size_t size = unknowns.size() * unknowns.size();
    if (values_.size() < size) values_.resize(size);
    std::fill_n(values_.begin(), size, 0);
  }

  int order() const { return order_; }
  double* column(int j) { return values_.data() + static_cast<std::ptrdiff_t>(j) * order_; }
  double& at(int i, int j) { return column(std::min(i, j))[std::max(i, j)]; }

  /// Brings a pivot from the candidates to the first of them, such that no entry of L exceeds 1 / threshold
  /// (Duff and Reid 1983). Returns its order: 1, 2, or 0 if there is none.
  int choose_pivot(range candidates, double threshold) {
    const int k = candidates.first;
    for (const int t : candidates) {
      const double diagonal = at(t, t);
      if (diagonal != 0 && std::abs(diagonal) * weights_[t] >= threshold * largest_beside(t, t, k))
        return swap(k, t), 1;
      int r = t;
      for (const int i : candidates) {
        if (i != t && (r == t || std::abs(at(i, t)) * weights_[i] > std::abs(at(r, t)) * weights_[r])) r = i;
      }
      if (r == t || !is_stable_pair(t, r, k, threshold)) continue;
      swap(k, std::min(t, r));
      swap(k + 1, std::max(t, r));
      return 2;
    }
    return 0;
  }

  /// From row j down: column j <- column j - share column k.
  void subtract(int j, double share, int k) {
    double* __restrict const to = column(j);
    const double* __restrict const from = column(k);
    for (int i = j; i < order_; ++i) to[i] -= share * from[i];
  }

 private:
  /// In column t, from row `first` down, without the rows t and r.
  double largest_beside(int t, int r, int first) {
    double largest = 0;
    for (int i = first; i < t; ++i)
      largest = std::max(largest, i == r ? 0 : std::abs(column(i)[t]) * weights_[i]);
    const double* const own = column(t);
    for (int i = t + 1; i < order_; ++i)
      largest = std::max(largest, i == r ? 0 : std::abs(own[i]) * weights_[i]);
    return largest;
  }

  /// The determinant must also have survived cancellation.
  bool is_stable_pair(int t, int r, int first, double threshold) {
    const double a = at(t, t);
    const double b = std::abs(at(r, t));
    const double c = at(r, r);
    const double determinant = std::abs(a * c - b * b);
    const double of_t = largest_beside(t, r, first);
    const double of_r = largest_beside(r, t, first);
    return determinant > b * b / 2 && threshold * std::max((std::abs(c) * of_t + b * of_r) / weights_[t],
                                                           (b * of_t + std::abs(a) * of_r) / weights_[r]) <=
                                          determinant;
  }

  /// For k <= t. The columns before k - 1 are done with.
  void swap(int k, int t) {
    if (k == t) return;
    std::swap(unknowns[k], unknowns[t]);
    std::swap(weights_[k], weights_[t]);
    std::swap(at(k, k), at(t, t));
    for (int i = std::max(0, k - 1); i < order_; ++i) {
      if (i != k && i != t) std::swap(at(i, k), at(i, t));
    }
  }

  std::vector<double> values_, weights_;
  int order_ = 0;
};

}  // namespace psi::detail
