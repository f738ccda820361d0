#pragma once

/// A point of a problem, with the values, derivatives and multipliers of every row.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <tuple>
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
    if (block.state != nullptr && !block.state->move_to(inputs)) {
      std::fill_n(values.begin() + block.rows.first, block.rows.size(),
                  std::numeric_limits<double>::quiet_NaN());
      return false;
    }
    call(block, inputs, &values[block.rows.first], partials.data() + of->entries_of(block).first);
    return all_finite(values, block.rows);
  }

  bool evaluate() {
    return std::all_of(of->blocks.begin(), of->blocks.end(),
                       [&](const problem::block& each) { return evaluate(each); });
  }

  /// Completes the derivatives of a block that was evaluated at z. Finite differences stand in for all those
  /// of an inexact block, and for any exact one that is infinite or undefined, as that of sqrt(x) is at 0.
  bool differentiate(const problem::block& block) {
    const range entries = of->entries_of(block);
    if (block.state != nullptr) {
      if (!linearise_state(block, &discipline::linearise)) return false;
      if (block.exact)
        block.with_partials(block.owner, gather(block), sampled(0), partials.data() + entries.first);
    }
    if (block.exact && all_finite(partials, entries)) return true;
    for (const int slot : range{0, block.inputs.size()}) difference(block, slot);
    return all_finite(partials, entries);
  }

  bool differentiate() {
    return std::all_of(of->blocks.begin(), of->blocks.end(),
                       [&](const problem::block& each) { return differentiate(each); });
  }

  /// Linearises a block's state at z by the given step. If that fails, the block's values become NaN.
  bool linearise_state(const problem::block& block, bool (discipline::*step)()) {
    for (const int k : indices(block.state->rooms)) {
      const int i = of->inputs[block.inputs.first + k];
      block.state->rooms[k] = {of->lower[i], of->upper[i], size(i)};
    }
    if (block.state->move_to(gather(block)) && (block.state->*step)()) return true;
    values[block.rows.first] = std::numeric_limits<double>::quiet_NaN();
    return false;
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
    if (block.counted) ++evaluations;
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
    double lower = of->lower[i];
    double upper = of->upper[i];
    stencil points = make_stencil(z[i], size(i), lower, upper);
    if (!points.usable()) return for_each_missing(block, slot, [&](int, int e) { partials[e] = 0; });
    double response = sample(block, slot, points);
    // A function may be undefined on one side of z.
    for (const auto& side : {std::pair(z[i], upper), std::pair(lower, z[i])}) {
      if (std::isfinite(response) || !make_stencil(z[i], size(i), side.first, side.second).usable()) continue;
      std::tie(lower, upper) = side;
      points = make_stencil(z[i], size(i), lower, upper);
      response = sample(block, slot, points);
    }
    store_slopes(block, slot, points);
    // A step that is lost in the values' rounding is lengthened, for as long as what the longer one finds is
    // something that the shorter could have missed.
    for (double longer = 1e3; response < least_response && longer <= 1e12 && !block.exact; longer *= 1e3) {
      const stencil wider = make_stencil(z[i], longer * size(i), lower, upper);
      if (wider.second == points.second) return;
      response = sample(block, slot, points = wider);
      if (response <= 1e6 * least_response) store_slopes(block, slot, points);
    }
  }

  static constexpr double least_response = 1e-12;

  /// Evaluates a block at a stencil's two points. Returns the largest relative change of a value, or 1 for a
  /// value that is zero and so has no rounding to speak of.
  double sample(const problem::block& block, int slot, stencil points) {
    double* inputs = gather(block);
    for (const int side : {0, 1}) {
      inputs[slot] = side == 0 ? points.first : points.second;
      if (block.state != nullptr) block.state->move_to(inputs, true);
      call(block, inputs, sampled(side), sampled(2));
    }
    double response = 0;
    for_each_missing(block, slot, [&](int j, int /*e*/) {
      const int k = j - block.rows.first;
      const double change = std::abs(sampled(0)[k] - values[j]) + std::abs(sampled(1)[k] - values[j]);
      const problem::row& row = of->rows[j];
      const double output =
          row.kind == row_kind::response ? z[of->entries[row.entries.last - 1].variable] : 0;
      const double magnitude = std::abs(values[j]) + std::abs(output);
      response =
          !std::isfinite(change) ? infinity : std::max(response, magnitude > 0 ? change / magnitude : 1);
    });
    return response;
  }

  double* sampled(int side) { return scratch_.data() + most_inputs_ + side * most_rows_; }

  void store_slopes(const problem::block& block, int slot, stencil points) {
    for_each_missing(block, slot, [&](int j, int e) {
      const int k = j - block.rows.first;
      if (!block.exact || std::isfinite(sampled(0)[k] + sampled(1)[k]))
        partials[e] = points.slope(values[j], sampled(0)[k], sampled(1)[k]);
    });
  }

  std::vector<double> scratch_;
  int most_inputs_ = 0, most_rows_ = 0, most_entries_ = 0;
};

}  // namespace psi::detail
