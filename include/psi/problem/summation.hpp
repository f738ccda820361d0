#pragma once

/// A function of sums, such as budget(sum(m[i].cost), hub.reserve). Its block has an input for every term,
/// but the user's kernel sees only the totals, so that the work is linear in the number of terms.

#include <algorithm>
#include <cmath>
#include <vector>

#include <psi/autodiff/difference.hpp>
#include <psi/problem/kernel.hpp>
#include <psi/support/range.hpp>

namespace psi::detail {

class summation {
 public:
  /// One input of the user's kernel. A variable by itself is a total of one term.
  struct total {
    range slots{};  ///< Its terms among the block's inputs.
    int terms = 0;  ///< On all ranks.
    double lower = 0, upper = 0, least_size = 0;
    double elsewhere = 0;  ///< The sum of the terms on other ranks.
  };

  std::vector<total> totals;  ///< The arguments, then the outputs of a response.

  summation(kernel call, const void* owner, bool exact, int rows, std::vector<total> its_totals, int outputs)
      : totals(std::move(its_totals)),
        call_(call),
        owner_(owner),
        exact_(exact),
        rows_(rows),
        arguments_(count(totals) - outputs),
        width_(arguments_ + (outputs > 0 ? 1 : 0)),
        own_scratch_(count(totals) + scratch_size()) {
    for (const total& each : totals) filled_ += each.terms > 0 ? 1 : 0;
  }

  bool is_exact() const { return exact_; }
  int scratch_size() const { return count(totals) + 3 * rows_ + 2 * rows_ * width_; }

  int terms() const {
    int all = 0;
    for (const total& each : totals) all += each.terms;
    return all;
  }

  int total_at(int slot) const {
    int k = 0;
    while (!totals[k].slots.contains(slot)) ++k;
    return k;
  }

  /// The totals that have terms get equal shares, and so do the terms of each.
  double share_of_term(int k) const { return 1.0 / filled_ / totals[k].terms; }

  /// The rows at some totals, as a view of the scratch.
  struct answer {
    const summation& of;
    const double *values, *partials;

    double derivative(int row, int k) const {
      if (k >= of.arguments_) return k - of.arguments_ == row ? -1 : 0;
      return partials[row * of.width_ + k];
    }
  };

  /// The body sees only totals that the bounds of the terms allow. Beyond those the rows go on straight.
  answer evaluate(const double* wanted, double* scratch) const {
    double* at = scratch;
    double* values = at + totals.size();
    double* partials = values + rows_;
    for (const int k : indices(totals)) at[k] = std::clamp(wanted[k], totals[k].lower, totals[k].upper);
    call_or_nan(call_, owner_, at, rows_, values, partials);
    const answer found{*this, values, partials};
    for (const int k : range{0, arguments_}) {
      bool known = exact_;
      for (const int row : range{0, rows_}) known = known && std::isfinite(found.derivative(row, k));
      if (!known) difference(k, at, values, partials);
    }
    for (const int k : indices(totals)) {
      for (const int row : range{0, wanted[k] == at[k] ? 0 : rows_})
        values[row] += found.derivative(row, k) * (wanted[k] - at[k]);
    }
    return found;
  }

  /// The kernel of the block, whose owner is the summation.
  static void of_terms(const void* owner, const double* inputs, double* values, double* partials) {
    const summation& self = *static_cast<const summation*>(owner);
    double* sums = self.own_scratch_.data();
    for (const int k : indices(self.totals)) {
      sums[k] = self.totals[k].elsewhere;
      for (const int slot : self.totals[k].slots) sums[k] += inputs[slot];
    }
    const answer found = self.evaluate(sums, sums + self.totals.size());
    for (const int row : range{0, self.rows_}) {
      values[row] = found.values[row];
      for (const int k : indices(self.totals)) {
        if (k < self.arguments_ || k - self.arguments_ == row)
          partials = std::fill_n(partials, self.totals[k].slots.size(), found.derivative(row, k));
      }
    }
  }

 private:
  void difference(int k, double* at, const double* values, double* partials) const {
    const total& own = totals[k];
    const double size = std::max(std::abs(at[k]), own.least_size > 0 ? own.least_size : 1);
    const stencil points = make_stencil(at[k], size, own.lower, own.upper);
    double* samples = partials + rows_ * width_;
    for (const int side : range{0, points.usable() ? 2 : 0}) {
      at[k] = side == 0 ? points.first : points.second;
      call_or_nan(call_, owner_, at, rows_, samples + side * rows_, samples + 2 * rows_);
    }
    at[k] = points.x;
    for (const int row : range{0, rows_}) {
      partials[row * width_ + k] =
          points.usable() ? points.derivative(values[row], samples[row], samples[rows_ + row]) : 0;
    }
  }

  kernel call_;
  const void* owner_;
  bool exact_;
  int rows_, arguments_, width_, filled_ = 0;
  mutable std::vector<double> own_scratch_;
};

}  // namespace psi::detail
