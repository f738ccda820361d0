#pragma once

/// A point of a problem, with the values, derivatives and multipliers of every row.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include <psi/autodiff/difference.hpp>
#include <psi/problem/problem.hpp>

namespace psi::detail {

class iterate {
 public:
  const problem* of;
  std::vector<double> z;            ///< By variable.
  std::vector<double> least_size;   ///< By variable: the size that it has when it is near zero.
  std::vector<double> values;       ///< By row.
  std::vector<double> multipliers;  ///< By row, in L = f + sum of multiplier times row.
  std::vector<double> partials;     ///< By entry.
  std::int64_t evaluations = 0;     ///< Calls of the user's kernels.

  explicit iterate(const problem& p)
      : of(&p),
        z(p.variables.size()),
        least_size(z.size(), 1),
        values(p.rows.size()),
        multipliers(p.rows.size()),
        partials(p.entries.size()) {
    for (const problem::block& block : p.blocks) {
      most_inputs_ = std::max(most_inputs_, block.inputs.size());
      most_rows_ = std::max(most_rows_, block.rows.size());
      most_entries_ = std::max(most_entries_, p.entries_of(block).size());
    }
    scratch_.resize(most_inputs_ + 2 * most_rows_ + most_entries_);
  }

  double size(int i) const { return std::max(std::abs(z[i]), least_size[i]); }

  double clipped(int i, double value) const { return std::clamp(value, of->lower[i], of->upper[i]); }

  double objective() const {
    double sum = 0;
    for (const int j : indices(values)) sum += of->rows[j].is_constraint() ? 0 : values[j];
    return sum;
  }

  /// Evaluates a block at z. False if a value is not finite.
  bool evaluate(const problem::block& block) {
    double* inputs = gather(block);
    call(block, inputs, &values[block.rows.first],
         partials.data() + of->rows[block.rows.first].entries.first);
    return all_finite(values, block.rows);
  }

  /// Completes the derivatives of a block that was evaluated at z. Finite differences stand in for all those
  /// of an inexact block, and for any exact one that is infinite or undefined, as that of sqrt(x) is at 0.
  bool differentiate(const problem::block& block) {
    const range entries = of->entries_of(block);
    if (block.exact && all_finite(partials, entries)) return true;
    for (const int slot : range{0, block.inputs.size()}) difference(block, slot);
    return all_finite(partials, entries);
  }

  bool differentiate() {
    return std::all_of(of->blocks.begin(), of->blocks.end(),
                       [&](const problem::block& each) { return differentiate(each); });
  }

  bool refresh(const problem::block& block) { return evaluate(block) && differentiate(block); }

  /// Evaluates and differentiates everything, whatever fails.
  bool refresh() {
    bool finite = true;
    for (const problem::block& block : of->blocks) finite = refresh(block) && finite;
    return finite;
  }

  /// The first row with a value or a derivative that is not finite, or none.
  int undefined_row() const {
    for (const int j : indices(values)) {
      if (!std::isfinite(values[j])) return j;
    }
    for (const int j : indices(values)) {
      if (!all_finite(partials, of->rows[j].entries)) return j;
    }
    return none;
  }

 private:
  static bool all_finite(const std::vector<double>& numbers, range among) {
    double zero = 0;
    for (const int i : among) zero += 0 * numbers[i];
    return zero == 0;
  }

  double* gather(const problem::block& block) {
    for (int slot = 0; const int k : block.inputs) scratch_[slot++] = z[of->inputs[k]];
    return scratch_.data();
  }

  void call(const problem::block& block, const double* inputs, double* its_values, double* its_partials) {
    if (block.owner != nullptr) ++evaluations;
    block.call(block.owner, inputs, its_values, its_partials);
  }

  /// Calls visit(row, entry) for the entries of one input that need a finite difference.
  template <class Visit>
  void for_each_missing(const problem::block& block, int slot, Visit visit) const {
    for (const int j : block.rows) {
      for (const int e : of->rows[j].arguments()) {
        if (of->entries[e].slot == slot && !(block.exact && std::isfinite(partials[e]))) visit(j, e);
      }
    }
  }

  void difference(const problem::block& block, int slot) {
    bool needed = false;
    for_each_missing(block, slot, [&](int, int) { needed = true; });
    if (!needed) return;
    const int i = of->inputs[block.inputs.first + slot];
    const double lower = of->lower[i];
    const double upper = of->upper[i];
    // A function may be undefined on one side of z, so each side is tried alone after both.
    for (const auto& [from, to] : {std::pair(lower, upper), std::pair(z[i], upper), std::pair(lower, z[i])}) {
      if (try_stencil(block, slot, make_stencil(z[i], size(i), from, to), lower == from && upper == to))
        return;
    }
  }

  bool try_stencil(const problem::block& block, int slot, stencil points, bool all_room) {
    if (!points.usable()) {
      if (all_room) for_each_missing(block, slot, [&](int, int e) { partials[e] = 0; });
      return all_room;
    }
    double* inputs = gather(block);
    double* first = inputs + most_inputs_;
    double* second = first + most_rows_;
    inputs[slot] = points.first;
    call(block, inputs, first, second + most_rows_);
    inputs[slot] = points.second;
    call(block, inputs, second, second + most_rows_);
    bool finite = true;
    for_each_missing(block, slot, [&](int j, int e) {
      partials[e] = points.slope(values[j], first[j - block.rows.first], second[j - block.rows.first]);
      finite = finite && std::isfinite(partials[e]);
    });
    return finite;
  }

  std::vector<double> scratch_;
  int most_inputs_ = 0, most_rows_ = 0, most_entries_ = 0;
};

}  // namespace psi::detail
