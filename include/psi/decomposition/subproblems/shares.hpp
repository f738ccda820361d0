#pragma once

/// Divides the penalty on a function of sums among the parts that have terms in it.
///
/// A part with the share s, where the shares add up to 1, pays s c(T + d / s) for moving the totals T by d.
/// For a convex penalty c these payments add up to at least c(T + all moves), and agree with it to first
/// order. So all parts can move at once, each at a cost that does not depend on their number. For a linear
/// row this is the sharing form of the alternating direction method (Boyd et al. 2011, section 7.3).

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include <psi/decomposition/penalty/penalty.hpp>
#include <psi/support/compressed_lists.hpp>

namespace psi::detail {

class shares {
 public:
  struct term {
    int part, sum, total, variable;
    double centre = 0;  ///< Its value when the totals were taken.
  };

  shares(const problem& p, const penalty& relaxed) : penalty_(relaxed) {
    std::vector<term> terms;
    std::vector<int> parts;
    for (const problem::block& block : p.blocks) {
      if (!block.is_shared_sum()) continue;
      const std::vector<summation::total>& totals = block.sum->totals;
      for (const int k : indices(totals)) {
        for (const int slot : totals[k].slots) {
          const int i = p.inputs[block.inputs.first + slot];
          terms.push_back({p.variables[i].part, count(sums_), k, i});
          parts.push_back(p.variables[i].part);
        }
      }
      sums_.push_back({&block, std::vector<double>(totals.size())});
      scratch_size_ = std::max(scratch_size_, count(totals) + block.sum->scratch_size());
    }
    if (terms.empty()) return;
    terms_.reserve(terms.size());
    for (const int k : order_by(parts, count(p.parts))) terms_.push_back(terms[k]);
  }

  int scratch_size() const { return scratch_size_; }

  std::span<const term> of(int part) const {
    const auto from = [&](int first) {
      return std::partition_point(terms_.data(), terms_.data() + terms_.size(),
                                  [=](const term& each) { return each.part < first; });
    };
    return {from(part), from(part + 1)};
  }

  int rows_of(std::span<const term> own) const {
    int rows = 0;
    for (int last = none; const term& each : own)
      rows += std::exchange(last, each.sum) == each.sum ? 0 : sums_[each.sum].block->rows.size();
    return rows;
  }

  /// For an iterate whose ranks agree.
  void take_totals(const iterate& at) {
    for (shared_sum& each : sums_) {
      for (const int k : indices(each.totals)) each.totals[k] = each.block->sum->totals[k].elsewhere;
    }
    for (term& each : terms_) sums_[each.sum].totals[each.total] += each.centre = at.z[each.variable];
  }

  /// Calls visit(row, value, share, terms, derivative_of) for each row of a sum that some of a part's terms
  /// are in. derivative_of(term) is the row's derivative by that term. Returns the number of sums.
  template <class Visit>
  int for_each_row(std::span<const term> own, std::span<const double> z, double* scratch, Visit visit) const {
    int evaluations = 0;
    for (; !own.empty(); ++evaluations) {
      const shared_sum& sum = sums_[own[0].sum];
      const summation& function = *sum.block->sum;
      int length = 1;
      while (length < count(own) && own[length].sum == own[0].sum) ++length;
      const std::span<const term> terms = own.first(length);
      own = own.subspan(terms.size());
      double share = 0;
      for (const term& each : terms) share += function.share_of_term(each.total);
      std::copy(sum.totals.begin(), sum.totals.end(), scratch);
      for (const term& each : terms) scratch[each.total] += (z[each.variable] - each.centre) / share;
      const summation::answer found = function.evaluate(scratch, scratch + sum.totals.size());
      for (const int row : range{0, sum.block->rows.size()}) {
        visit(sum.block->rows.first + row, found.values[row], share, terms,
              [&](const term& each) { return found.derivative(row, each.total); });
      }
    }
    return evaluations;
  }

  /// What a part pays. Adds the derivatives of that to `derivative`, which starts at the variable `first`.
  double cost(std::span<const term> own, std::span<const double> z, bool moves_slacks, double* scratch,
              double* gradient, int first, std::int64_t& evaluations) const {
    double paid = 0;
    evaluations +=
        for_each_row(own, z, scratch, [&](int j, double value, double share, auto terms, auto derivative_of) {
          const auto [whole, derivative] = penalty_.cost(j, value, moves_slacks);
          paid += share * whole;
          for (const term& each : terms) gradient[each.variable - first] += derivative * derivative_of(each);
        });
    return paid;
  }

 private:
  struct shared_sum {
    const problem::block* block;
    std::vector<double> totals;
  };

  const penalty& penalty_;
  std::vector<shared_sum> sums_;
  std::vector<term> terms_;
  int scratch_size_ = 0;
};

}  // namespace psi::detail
