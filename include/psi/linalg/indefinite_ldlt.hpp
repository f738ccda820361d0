#pragma once

/// The factors L D L' of a sparse symmetric indefinite matrix, by the multifrontal method with threshold
/// pivoting (Duff and Reid 1983). D has blocks of order 1 and 2. An unknown that makes no stable pivot in its
/// front is delayed to the parent's. So a KKT matrix needs no regularisation, and its inertia is the true
/// one.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <psi/linalg/assembly_tree.hpp>
#include <psi/linalg/frontal_matrix.hpp>

namespace psi::detail {

class indefinite_ldlt {
 public:
  /// An entry may be given on either side of the diagonal, and more than once.
  void analyse(int n, std::span<const matrix_entry> pattern) {
    tree_ = assembly_tree(n, pattern);
    place_.resize(n);
    pivots_.resize(n);
    // Room that is never used takes no pages, but growing would copy.
    std::size_t entries = 0;
    for (const assembly_tree::front& each : tree_.fronts)
      entries += static_cast<std::size_t>(each.pivots) * each.unknowns.size();
    rows_.reserve(entries);
    factor_.reserve(entries);
  }

  /// Of the matrix that has these values at the pattern's entries, plus a diagonal. Returns the number of
  /// negative eigenvalues, or none if it is singular or not finite. The weights should scale its rows and
  /// columns to equal magnitudes; they affect only the choice of pivots.
  int factorise(std::span<const double> values, std::span<const double> diagonal,
                std::span<const double> weights) {
    waiting_.clear();
    pivots_used_ = used_ = waiting_values_ = waiting_unknowns_ = negative_ = delayed_ = 0;
    for (const assembly_tree::front& each : tree_.fronts) {
      const int candidates = assemble(each, values, diagonal, weights);
      // Thousands of delays under one dense row would make the last front dense, so the threshold gives way.
      const int excess = (delayed_ + candidates - each.pivots) / delays_per_digit;
      const double threshold = excess == 0 ? pivot_threshold : pivot_threshold * std::pow(0.1, excess);
      int k = 0;
      for (int order = 1; k < candidates && order > 0; k += order) {
        order = front_.choose_pivot({k, candidates}, threshold);
        if (order > 0 && !(order == 1 ? eliminate_one(k) : eliminate_two(k))) return none;
      }
      if (candidates == front_.order() && k < candidates) return none;
      if (k < front_.order()) leave_rest(k, candidates - k);
    }
    return negative_;
  }

  /// In place.
  void solve(std::span<double> x) const {
    int q = 0;
    for (const pivot& each : pivots_) {
      const double found = x[each.unknown];
      for (; q < each.end; ++q) x[rows_[q]] -= factor_[q] * found;
    }
    for (int k = count(pivots_) - 1; k >= 0; --k) {
      const pivot& second = pivots_[k];
      const double own = x[second.unknown];
      if (second.coupling == 0) {
        x[second.unknown] = second.inverse * own - product(k, x);
        continue;
      }
      const pivot& first = pivots_[--k];
      x[second.unknown] = second.inverse * own + second.coupling * x[first.unknown] - product(k + 1, x);
      x[first.unknown] = first.inverse * x[first.unknown] + second.coupling * own - product(k, x);
    }
  }

 private:
  /// Ipopt's for MUMPS. A larger one delays more pivots, and a smaller one loses more digits.
  static constexpr double pivot_threshold = 1e-6;
  static constexpr int page = 1024;
  static constexpr int delays_per_digit =
      100;  ///< The threshold is gone while a dense front still takes under a second.

  /// A column of L, and its row of the inverse of D.
  struct pivot {
    int unknown, end;
    double inverse, coupling;  ///< The second of a pair has the entry off the diagonal.
  };

  /// What a front leaves to its parent: a packed triangle, whose first unknowns were delayed.
  struct update {
    int order, delayed, first_unknown, first_value;
  };

  double product(int k, std::span<const double> x) const {
    double sum = 0;
    for (int q = k == 0 ? 0 : pivots_[k - 1].end; q < pivots_[k].end; ++q) sum += factor_[q] * x[rows_[q]];
    return sum;
  }

  template <class Item>
  static Item* room_in(std::vector<Item>& items, int used, int more) {
    if (count(items) < used + more) items.resize(used + more + std::min(page, 4 * (used + more)));
    return items.data() + used;
  }

  /// Returns how many unknowns may be pivots.
  int assemble(const assembly_tree::front& own, std::span<const double> values,
               std::span<const double> diagonal, std::span<const double> weights) {
    const std::span<const update> children = std::span(waiting_).last(own.children);
    front_.unknowns.clear();
    for (const update& child : children) {
      for (const int u : range{0, child.delayed})
        front_.unknowns.push_back(unknowns_[child.first_unknown + u]);
    }
    const int delayed = count(front_.unknowns);
    front_.unknowns.insert(front_.unknowns.end(), tree_.unknowns.begin() + own.unknowns.first,
                           tree_.unknowns.begin() + own.unknowns.last);
    front_.set_zero(weights);
    for (const int k : range{delayed, delayed + own.pivots})
      front_.column(k)[k] = diagonal[front_.unknowns[k]];
    for (const int p : own.entries) {
      const auto [entry, row, column] = tree_.entries[p];
      front_.column(delayed + column)[delayed + row] += values[entry];
    }
    if (children.empty()) return own.pivots;
    for (const int k : indices(front_.unknowns)) place_[front_.unknowns[k]] = k;
    for (const update& child : children) add(child);
    waiting_unknowns_ = children[0].first_unknown;
    waiting_values_ = children[0].first_value;
    waiting_.resize(waiting_.size() - children.size());
    delayed_ -= delayed;
    return delayed + own.pivots;
  }

  void add(const update& child) {
    int* const places = unknowns_.data() + child.first_unknown;
    for (const int k : range{0, child.order}) places[k] = place_[places[k]];
    const double* next = values_.data() + child.first_value;
    for (const int j : range{0, child.order}) {
      for (const int i : range{j, child.order}) front_.at(places[i], places[j]) += *next++;
    }
  }

  void leave_rest(int first, int delayed) {
    const int order = front_.order() - first;
    waiting_.push_back({order, delayed, waiting_unknowns_, waiting_values_});
    std::copy_n(front_.unknowns.begin() + first, order, room_in(unknowns_, waiting_unknowns_, order));
    double* next = room_in(values_, waiting_values_, order * (order + 1) / 2);
    for (const int j : range{first, front_.order()}) {
      for (const int i : range{j, front_.order()}) *next++ = front_.column(j)[i];
    }
    waiting_unknowns_ += order;
    waiting_values_ += order * (order + 1) / 2;
    delayed_ += delayed;
  }

  /// Subtracts share(j) times column k from each column j from `first` on, and keeps the shares as a column
  /// of L.
  template <class Share>
  void add_column(int k, int first, Share share, double inverse, double coupling) {
    int* row = room_in(rows_, used_, front_.order());
    double* entry = room_in(factor_, used_, front_.order());
    for (const int j : range{first, front_.order()}) {
      const double found = share(j);
      if (found == 0) continue;
      front_.subtract(j, found, k);
      *row++ = front_.unknowns[j];
      *entry++ = found;
    }
    used_ = static_cast<int>(row - rows_.data());
    pivots_[pivots_used_++] = {front_.unknowns[k], used_, inverse, coupling};
  }

  bool eliminate_one(int k) {
    const double* const column = front_.column(k);
    const double inverse = 1 / column[k];
    negative_ += inverse < 0 ? 1 : 0;
    add_column(k, k + 1, [=](int j) { return inverse * column[j]; }, inverse, 0);
    return std::isfinite(inverse + column[k]);
  }

  bool eliminate_two(int k) {
    const double* const first = front_.column(k);
    const double* const second = front_.column(k + 1);
    const double determinant = first[k] * second[k + 1] - first[k + 1] * first[k + 1];
    const double a = second[k + 1] / determinant;
    const double b = -first[k + 1] / determinant;
    const double c = first[k] / determinant;
    negative_ += determinant < 0 ? 1 : first[k] < 0 ? 2 : 0;
    add_column(k, k + 2, [=](int j) { return a * first[j] + b * second[j]; }, a, 0);
    add_column(k + 1, k + 2, [=](int j) { return b * first[j] + c * second[j]; }, c, b);
    return std::isfinite(a + b + c + determinant);
  }

  assembly_tree tree_;
  frontal_matrix front_;
  std::vector<int> place_;  // by unknown: in the present front

  // The stack of updates.
  std::vector<update> waiting_;
  std::vector<int> unknowns_;
  std::vector<double> values_;
  int waiting_unknowns_ = 0, waiting_values_ = 0, delayed_ = 0;

  std::vector<pivot> pivots_;
  std::vector<int> rows_;
  std::vector<double> factor_;
  int pivots_used_ = 0, used_ = 0, negative_ = 0;
};

}  // namespace psi::detail
