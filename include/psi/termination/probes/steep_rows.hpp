#pragma once

/// A violation passes if its row's derivative says that a small move removes it. Beside a pole, or high up an
/// exponential, the derivative says so of any violation, because it fades on the way. So the move is tried.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

class steep_rows {
 public:
  steep_rows(const problem& p, problem_scales& scales, workspace& memory)
      : p_(p), scales_(scales), moved_(scales.spare()), moves_(memory.reserve(p.variables.size())) {}

  /// Whether a violation outlasts its move. `scales` has just found the iterate optimal.
  bool finds_one(iterate& at, double tolerance) {
    radius_ = std::min(30 * tolerance, 0.3);
    found_ = false;
    moved_.evaluations = 0;
    for (const problem::block& block : p_.blocks) {
      if (!p_.is_link(block) && has_nonlinear_violation(at, block)) look_closer(at, block);
    }
    at.evaluations += moved_.evaluations;
    return found_;
  }

  /// Makes the moves that were found, if any. Those violations then show.
  [[gnu::cold]] void leave(iterate& at) {
    if (!found_) return;
    moved_ = at;
    for (const int i : indices(moves_)) moved_.z[i] = at.clipped(i, at.z[i] + moves_[p_.first_copy(i)]);
    if (moved_.refresh()) at = moved_;
  }

 private:
  bool is_violated(const iterate& at, int j) const { return p_.rows[j].violation(at.values[j]) > 0; }

  bool is_nonlinear(const iterate& at, int j) const {
    return is_violated(at, j) &&
           !(at.linearisation_error(j, moved_) <= 0.1 * std::abs(at.linear_change(j, moved_)));
  }

  /// One evaluation clears all the rows that are straight.
  bool has_nonlinear_violation(const iterate& at, const problem::block& block) {
    bool any = false;
    for (const int j : block.rows) any = any || is_violated(at, j);
    if (!any) return false;
    for (const int k : block.inputs) {
      const int i = p_.inputs[k];
      moved_.z[i] = at.nudged(i, radius_ * scales_.size[i] * irregular(i, 0));
    }
    moved_.evaluate(block);
    any = false;
    for (const int j : block.rows) any = any || is_nonlinear(at, j);
    return any;
  }

  [[gnu::cold]] void look_closer(const iterate& at, const problem::block& block) {
    // The multipliers of the scratch point are free to mark the rows.
    for (const int j : block.rows) moved_.multipliers[j] = is_nonlinear(at, j) ? 1 : 0;
    for (const int j : block.rows) {
      if (moved_.multipliers[j] == 0 || !outlasts_its_move(at, block, j)) continue;
      if (!std::exchange(found_, true)) std::fill(moves_.begin(), moves_.end(), 0);
      for (const int e : p_.rows[j].entries) {
        const int i = p_.entries[e].variable;
        double& move = moves_[p_.first_copy(i)];
        if (std::abs(moved_.z[i] - at.z[i]) > std::abs(move)) move = moved_.z[i] - at.z[i];
      }
    }
  }

  /// A row that has a root nearby changes its sign on the way, or rises again as x^2 does.
  bool outlasts_its_move(const iterate& at, const problem::block& block, int j) {
    for (const int k : block.inputs) moved_.z[p_.inputs[k]] = at.z[p_.inputs[k]];
    for (const int e : p_.rows[j].entries) {
      const int i = p_.entries[e].variable;
      const double share = at.partials[e] * scales_.size[i] / scales_.unit[j];
      moved_.z[i] = at.clipped(i, at.z[i] - std::copysign(radius_, at.values[j]) * share * scales_.size[i]);
    }
    if (!moved_.evaluate(block)) return false;
    const double left = moved_.values[j] / at.values[j];
    return left > 0 && left < 1 && at.linear_change(j, moved_) / at.values[j] < -10;
  }

  const problem& p_;
  problem_scales& scales_;
  iterate& moved_;
  std::span<double> moves_;  // at the first of a set of linked copies
  double radius_ = 0;        // in sizes
  bool found_ = false;
};

}  // namespace psi::detail
