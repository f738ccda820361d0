#pragma once

/// Computes a group of responses. A ring is closed by Newton's method, or by Gauss-Seidel sweeps with
/// Anderson's acceleration where derivatives are costly. If one fails, the other goes on from the best point.

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include <psi/decomposition/anderson.hpp>
#include <psi/linalg/indefinite_ldlt.hpp>
#include <psi/problem/iterate.hpp>
#include <psi/studies/response_order.hpp>

namespace psi::detail {

class ring_solver {
 public:
  double gap = infinity;  ///< The largest of the group, relative to its value.

  /// `goes_on` is called after each sweep.
  ring_solver(iterate& at, const response_order& order, double tolerance, std::function<bool()> goes_on)
      : p_(*at.of),
        at_(at),
        order_(order),
        tolerance_(tolerance),
        goes_on_(std::move(goes_on)),
        copies_(compressed_lists::gather(count(at.z),
                                         [&](auto visit) {
                                           for (const int i : indices(at.z)) visit(p_.first_copy(i), i);
                                         })),
        unknown_(at.z.size(), none) {}

  void set(int first_copy, double value) {
    for (const int i : copies_.of(first_copy)) at_.z[i] = value;
  }

  /// False if a function is undefined, or a ring does not close.
  bool operator()(const std::vector<int>& group) {
    group_ = group;
    rows_.clear();
    blocks_.clear();
    for (const int k : group) {
      for (const int j : order_.responses[k].rows) rows_.push_back(j);
      blocks_.push_back(order_.responses[k].block);
    }
    std::ranges::sort(blocks_);
    blocks_.erase(std::unique(blocks_.begin(), blocks_.end()), blocks_.end());
    gap = infinity;
    has_stopped_ = false;
    if (!order_.is_ring(group)) return sweep();
    // An output that was given no start gets one from the others.
    if (std::ranges::count(outputs(), 0) > 0 && !sweep(true)) return false;
    best_ = outputs();
    const bool is_costly =
        std::ranges::any_of(blocks_, [](const problem::block* each) { return each->is_costly(); });
    for (const bool by_newton : {!is_costly, is_costly}) {
      by_newton ? take_newton_steps() : take_sweeps();
      move_to(best_);
      if (gap <= tolerance_ || has_stopped_) break;
    }
    return gap <= tolerance_;
  }

  /// Whether noise explains what is left of the gaps.
  bool is_within_noise() const {
    return std::ranges::all_of(rows_, [&](int j) {
      return std::abs(at_.values[j]) <= tolerance_ * size_of(j) + noise_margin * noise_at(j);
    });
  }

 private:
  static constexpr int most_idle_sweeps = 2 * anderson::depth;
  static constexpr double armijo = 1e-4, shortest_step = 1e-8;
  /// Newton's step solves [a J'; J 0] for any a. A small one keeps the conditioning that of J (Björck 1967).
  static constexpr double augmentation = 1e-4;
  static constexpr double cancellation =
      1e-4;  ///< An output may be this share of its terms, and no less, at the tolerance.

  double size_of(int j) const {
    const int i = order_.output_of(j);
    return std::max(
        {std::abs(at_.z[i]), std::abs(at_.z[i] + at_.values[j]), cancellation * at_.least_size[i]});
  }

  /// Its own, and that of its arguments.
  double noise_at(int j) const {
    double sum = at_.noise(j);
    for (const int e : p_.rows[j].arguments()) {
      for (const int other : rows_) {
        if (order_.output_of(other) == p_.first_copy(p_.entries[e].variable))
          sum += std::abs(at_.partials[e]) * at_.noise(other);
      }
    }
    return sum;
  }

  std::vector<double> outputs() const {
    std::vector<double> found;
    for (const int j : rows_) found.push_back(at_.z[order_.output_of(j)]);
    return found;
  }

  void move_to(std::span<const double> x) {
    for (const int k : indices(rows_)) set(order_.output_of(rows_[k]), x[k]);
  }

  /// A row is a(x) - r, so a far start of r leaves its rounding in the sum, and it takes a second turn.
  bool sweep(bool only_unset = false) {
    for (const int k : group_) {
      const auto [block, rows] = order_.responses[k];
      for (bool is_rough = true; std::exchange(is_rough, false);) {
        at_.evaluate(*block);
        if (!all_finite(at_.values, rows)) return false;
        for (const int j : rows) {
          const double before = at_.z[order_.output_of(j)];
          if (only_unset && before != 0) continue;
          set(order_.output_of(j), before + at_.values[j]);
          is_rough = is_rough || (group_.size() == 1 && !order_.is_ring(group_) &&
                                  std::abs(before + at_.values[j]) < cancellation * std::abs(before));
        }
      }
    }
    return true;
  }

  /// Keeps the point if its gap is the least so far. False if the ring is closed, or the analysis is to stop.
  bool goes_on(std::span<const double> x, double its_gap) {
    if (its_gap < gap) best_.assign(x.begin(), x.end());
    gap = std::min(gap, its_gap);
    has_stopped_ = !goes_on_();
    return gap > tolerance_ && !has_stopped_;
  }

  void take_sweeps() {
    const int n = count(rows_);
    workspace memory;
    anderson mixer(n, n, p_.halo, memory);
    std::vector<double> x = outputs();
    std::vector<double> scale(n), image(n), residual(n), move(n);
    for (int idle = 0; idle < most_idle_sweeps && sweep();) {
      double largest = 0;
      for (int k = 0; const double found : outputs()) {
        const double size = std::max(
            {std::abs(x[k]), std::abs(found), cancellation * at_.least_size[order_.output_of(rows_[k])]});
        if (scale[k] == 0) scale[k] = size;
        largest = std::max(largest, std::abs(found - x[k]) / size);
        image[k] = found / scale[k];
        residual[k] = (found - x[k]) / scale[k];
        ++k;
      }
      idle = largest < gap ? 0 : idle + 1;
      if (!goes_on(x, largest)) return;
      mixer.remember(image.data(), residual.data());
      std::ranges::fill(move, 0);
      mixer.extrapolate(move.data());  // A point that repels the sweeps is a solution too.
      for (const int k : range{0, n}) x[k] = (image[k] + move[k]) * scale[k];
      move_to(x);
    }
  }

  /// The length of the gaps in these scales. NaN where a response is undefined.
  double evaluate(std::span<const double> scale) {
    call_batch batch(p_);
    for (const problem::block* each : blocks_) batch.add_values(at_, *each);
    batch.run();
    for (const problem::block* each : blocks_) at_.evaluate(*each);
    double squares = 0;
    for (const int k : indices(scale)) squares += std::pow(at_.values[rows_[k]] / scale[k], 2);
    return std::sqrt(squares);
  }

  /// In these scales. Empty if the Jacobian is singular or undefined.
  std::vector<double> find_step(std::span<const double> scale) {
    const int n = count(rows_);
    for (const problem::block* each : blocks_) at_.differentiate(*each);
    for (const int k : range{0, n}) unknown_[order_.output_of(rows_[k])] = k;
    std::vector<matrix_entry> pattern;
    std::vector<double> values;
    std::vector<double> step(2 * scale.size());
    for (const int k : range{0, n}) {
      step[n + k] = -at_.values[rows_[k]] / scale[k];
      for (const int e : p_.rows[rows_[k]].entries) {
        const int m = unknown_[p_.first_copy(p_.entries[e].variable)];
        if (m != none) pattern.push_back({n + k, m}), values.push_back(at_.partials[e] * scale[m] / scale[k]);
      }
    }
    for (const int j : rows_) unknown_[order_.output_of(j)] = none;
    std::vector<double> diagonal(step.size());
    std::fill_n(diagonal.begin(), n, augmentation);
    indefinite_ldlt factors;
    factors.analyse(2 * n, pattern);
    if (factors.factorise(values, diagonal, std::vector(step.size(), 1.0)) == none) return {};
    factors.solve(step);
    return step;
  }

  void take_newton_steps() {
    std::vector<double> scale(rows_.size(), 1);
    for (double length = evaluate(scale); std::isfinite(length);) {
      const std::vector<double> x = outputs();
      double largest = 0;
      double squares = 0;
      for (const int k : indices(scale)) {
        scale[k] = size_of(rows_[k]);
        largest = std::max(largest, std::abs(at_.values[rows_[k]]) / scale[k]);
        squares += std::pow(at_.values[rows_[k]] / scale[k], 2);
      }
      const std::vector<double> step = goes_on(x, largest) ? find_step(scale) : std::vector<double>{};
      length = infinity;
      for (double share = 1; !step.empty() && share > shortest_step && !std::isfinite(length); share /= 2) {
        for (const int k : indices(scale)) set(order_.output_of(rows_[k]), x[k] + share * step[k] * scale[k]);
        if (const double found = evaluate(scale); found <= (1 - armijo * share) * std::sqrt(squares))
          length = found;
      }
    }
  }

  const problem& p_;
  iterate& at_;
  const response_order& order_;
  double tolerance_;
  std::function<bool()> goes_on_;
  compressed_lists copies_;
  std::vector<int> unknown_;  // by first copy
  std::vector<int> group_, rows_;
  std::vector<const problem::block*> blocks_;
  std::vector<double> best_;
  bool has_stopped_ = false;
};

}  // namespace psi::detail
