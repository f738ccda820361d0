#pragma once

/// Evaluates and differentiates the blocks of a point. Each thread has its own.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <tuple>
#include <utility>
#include <vector>

#include <psi/autodiff/difference.hpp>
#include <psi/problem/call_batch.hpp>
#include <psi/problem/point.hpp>

namespace psi::detail {

class block_evaluator {
 public:
  std::int64_t evaluations = 0;  ///< Calls of the user's kernels.

  explicit block_evaluator(const problem& p) {
    for (const problem::block& block : p.blocks) {
      most_inputs_ = std::max(most_inputs_, block.inputs.size());
      most_rows_ = std::max(most_rows_, block.rows.size());
      most_entries_ = std::max(most_entries_, p.entries_of(block).size());
    }
    scratch_.resize(most_inputs_ + 2 * most_rows_ + most_entries_);
  }

  /// Evaluates a block at z. False if a value is not finite.
  [[gnu::noinline]] bool evaluate(point& at, const problem::block& block) {
    double* inputs = gather(at, block);
    if (block.state != nullptr && !block.state->move_to(inputs)) {
      std::fill_n(&at.values[block.rows.first], block.rows.size(), std::numeric_limits<double>::quiet_NaN());
      return false;
    }
    call(block, inputs, &at.values[block.rows.first], at.partials.data() + at.of->entries_of(block).first);
    return all_finite(at.values, block.rows);
  }

  /// Completes the derivatives of a block that was evaluated at z. Finite differences stand in for all those
  /// of an inexact block, and for any exact one that is infinite or undefined, as that of sqrt(x) is at 0.
  bool differentiate(point& at, const problem::block& block) {
    const bool complete = block.exact && block.with_partials == nullptr && block.state == nullptr;
    return (complete && all_finite(at.partials, at.of->entries_of(block))) || find_partials(at, block);
  }

  /// Linearises a block's state at z by the given step. If that fails, the block's values become NaN.
  bool linearise_state(point& at, const problem::block& block, bool (discipline::*step)()) {
    for (const int k : indices(block.state->rooms)) {
      const int i = at.of->inputs[block.inputs.first + k];
      block.state->rooms[k] = {at.of->lower[i], at.of->upper[i], at.size(i)};
    }
    if (block.state->move_to(gather(at, block)) && (block.state->*step)()) return true;
    at.values[block.rows.first] = std::numeric_limits<double>::quiet_NaN();
    return false;
  }

  bool refresh(point& at, const problem::block& block) {
    return evaluate(at, block) && differentiate(at, block);
  }

  /// Turns the forward differences of a point that was provisional into ones of second order, by one more
  /// call for each input.
  bool refine(point& at, const problem::block& block) {
    if (!takes_forward_differences(block)) return true;
    for (const int slot : range{0, block.inputs.size()}) difference(at, block, slot, true);
    return all_finite(at.partials, at.of->entries_of(block));
  }

 private:
  [[gnu::noinline]] bool find_partials(point& at, const problem::block& block) {
    const range entries = at.of->entries_of(block);
    call_batch::ask_for_derivatives(at, {&block, 1});
    if (block.state != nullptr) {
      if (!linearise_state(at, block, &discipline::linearise)) return false;
      if (block.exact)
        block.with_partials(block.owner, gather(at, block), sampled(0), at.partials.data() + entries.first);
    }
    const bool has_jacobian = block.state == nullptr && block.with_partials != nullptr;
    if (has_jacobian)
      block.with_partials(block.owner, gather(at, block), sampled(0), at.partials.data() + entries.first);
    if ((block.exact || has_jacobian) && all_finite(at.partials, entries)) return true;
    if (block.sum != nullptr) return false;  // It has taken its own differences.
    for (const int slot : range{0, block.inputs.size()}) difference(at, block, slot);
    return all_finite(at.partials, entries);
  }

  double* gather(point& at, const problem::block& block) {
    for (int slot = 0; const int k : block.inputs) scratch_[slot++] = at.z[at.of->inputs[k]];
    return scratch_.data();
  }

  void call(const problem::block& block, const double* inputs, double* its_values, double* its_partials) {
    if (block.counted) ++evaluations;
    call_or_nan(block.call, block.owner, inputs, block.rows.size(), its_values, its_partials);
  }

  /// Calls visit(row, entry) for the entries of one input that need a finite difference.
  template <class Visit>
  void for_each_missing(point& at, const problem::block& block, int slot, Visit visit) const {
    for (const int j : block.rows) {
      for (const int e : at.of->rows[j].arguments()) {
        if (at.of->entries[e].slot == slot && !(block.exact && std::isfinite(at.partials[e]))) visit(j, e);
      }
    }
  }

  /// If `refining`, the partials are forward differences to the stencil's first point.
  void difference(point& at, const problem::block& block, int slot, bool refining = false) {
    bool needed = false;
    for_each_missing(at, block, slot, [&](int, int) { needed = true; });
    if (!needed) return;
    const int i = at.of->inputs[block.inputs.first + slot];
    double lower = at.of->lower[i];
    double upper = at.of->upper[i];
    const double size = size_for_differences(at, block, slot);
    stencil points = make_stencil(at.z[i], size, lower, upper);
    if (!points.usable()) return for_each_missing(at, block, slot, [&](int, int e) { at.partials[e] = 0; });
    const bool forward = at.provisional && takes_forward_differences(block);
    if (refining) {
      for_each_missing(at, block, slot, [&](int j, int e) {
        sampled(0)[j - block.rows.first] = at.values[j] + at.partials[e] * (points.first - points.x);
      });
    }
    double response = sample(at, block, slot, points, {refining ? 1 : 0, forward ? 1 : 2});
    // A function may be undefined on one side of z.
    for (const auto& side : {std::pair(at.z[i], upper), std::pair(lower, at.z[i])}) {
      if (std::isfinite(response) || !make_stencil(at.z[i], size, side.first, side.second).usable()) continue;
      std::tie(lower, upper) = side;
      points = make_stencil(at.z[i], size, lower, upper);
      response = sample(at, block, slot, points);
    }
    store_partials(at, block, slot, points);
    if (block.noise != nullptr && block.noise->step_of(slot) > 0) return;
    if (forward && upper - lower < lengthening * size) return;  // The bounds vouch for the size.
    // A step that is lost in the values' rounding is lengthened, for as long as what the longer one finds is
    // something that the shorter could have missed.
    for (double longer = lengthening; response < least_response && longer <= most_lengthening && !block.exact;
         longer *= lengthening) {
      const stencil wider = make_stencil(at.z[i], longer * size, lower, upper);
      if (wider.second == points.second) return;
      response = sample(at, block, slot, points = wider);
      if (response <= lengthening * lengthening * least_response) store_partials(at, block, slot, points);
    }
  }

  static constexpr double least_response = 1e-12;  ///< A smaller relative change has under four digits.
  static constexpr double lengthening = 1e3, most_lengthening = 1e12;

  /// Evaluates a block at some of a stencil's two points. Without the second, it is taken to be linear.
  /// Returns the largest relative change of a value, or 1 for a value that is zero and so has no rounding to
  /// speak of.
  double sample(point& at, const problem::block& block, int slot, stencil points, range sides = {0, 2}) {
    double* inputs = gather(at, block);
    for (const int side : sides) {
      inputs[slot] = side == 0 ? points.first : points.second;
      if (block.state != nullptr) block.state->move_to(inputs, true);
      call(block, inputs, sampled(side), sampled(2));
    }
    double response = 0;
    for_each_missing(at, block, slot, [&](int j, int /*e*/) {
      const int k = j - block.rows.first;
      if (sides.last == 1)
        sampled(1)[k] = at.values[j] + (sampled(0)[k] - at.values[j]) * (points.second - points.x) /
                                           (points.first - points.x);
      const double change = std::abs(sampled(0)[k] - at.values[j]) + std::abs(sampled(1)[k] - at.values[j]);
      const problem::row& row = at.of->rows[j];
      const double output = row.kind == row_kind::response ? at.z[at.of->output_of(row)] : 0;
      const double magnitude = std::abs(at.values[j]) + std::abs(output);
      response =
          !std::isfinite(change) ? infinity : std::max(response, magnitude > 0 ? change / magnitude : 1);
    });
    return response;
  }

  double* sampled(int side) { return scratch_.data() + most_inputs_ + side * most_rows_; }

  void store_partials(point& at, const problem::block& block, int slot, stencil points) {
    for_each_missing(at, block, slot, [&](int j, int e) {
      const int k = j - block.rows.first;
      if (!block.exact || std::isfinite(sampled(0)[k] + sampled(1)[k]))
        at.partials[e] = points.derivative(at.values[j], sampled(0)[k], sampled(1)[k]);
    });
  }

  std::vector<double> scratch_;
  int most_inputs_ = 0, most_rows_ = 0, most_entries_ = 0;
};

}  // namespace psi::detail
