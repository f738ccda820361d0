#pragma once

/// A step of negative curvature for a variable whose derivatives all vanish, although the Lagrangian falls on
/// leaving it. The radius of a bar that has vanished, but would now pay, is one. Its size may be mere
/// rounding, so the move grows until it matters to the objective, and the sizes grow with it.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include <psi/scaling/significant_terms.hpp>

namespace psi::detail {

class curvature_probe {
 public:
  curvature_probe(const problem& p, problem_scales& scales, significant_terms& terms, workspace& memory)
      : p_(p),
        scales_(scales),
        terms_(terms),
        moved_(scales.spare()),
        sets_(memory.reserve<copies>(p.variables.size())) {}

  /// Whether there is such a variable. `scales` has just found the iterate optimal.
  bool finds_one(iterate& at, double tolerance) {
    std::fill(sets_.begin(), sets_.end(), copies{});
    for (const int i : indices(sets_)) set_of(i).has_gradient = set_of(i).has_gradient || !is_flat(i);
    bool any = false;
    for_each_candidate(at, [&](int /*i*/) { any = true; });
    return found_ = any && look_closer(at, tolerance);
  }

  /// Moves those that were found, if any.
  [[gnu::cold]] void follow(iterate& at) {
    if (!found_) return;
    for (int k = 0; k < 100 && lengthen() && settle_moves(at, true); ++k) {
    }
    for (copies& set : sets_) set.move = set.best;
    if (!measure_moves(at, true)) return;
    for (const int j : indices(p_.rows)) {
      if (p_.rows[j].is_constraint() && at.multipliers[j] != 0) widen_sizes(at, j);
    }
    for (const int i : indices(sets_)) {
      if (p_.variables[i].scale == 0) moved_.least_size[i] = std::max(at.least_size[i], set_of(i).size);
    }
    at = moved_;
    scales_.forget_sizes(infinity);
  }

 private:
  /// At the first of a set of linked copies.
  struct copies {
    double move = 0, best = 0;  // the one on trial, and the longest over which the Lagrangian has fallen
    double derivative = 0, terms = 0;  // at the end of the move, and the sum of their magnitudes
    double size = 0;
    bool constrained = false;   // a constraint has a term in its derivative there
    bool has_gradient = false;  // the move crosses a bound, or some derivative did not vanish before it
  };

  copies& set_of(int i) { return sets_[p_.first_copy(i)]; }

  bool is_flat(int i) const {
    return scales_.constraint_terms(i) + std::abs(scales_.gradient[i]) < 1e-2 * scales_.gradient_scale[i];
  }

  /// The variables of the constraints that bind, if all their copies are flat.
  template <class Visit>
  void for_each_candidate(const iterate& at, Visit visit) const {
    for (const int j : indices(p_.rows)) {
      if (!p_.rows[j].is_constraint() || p_.rows[j].kind == row_kind::link || at.multipliers[j] == 0)
        continue;
      for (const int e : p_.rows[j].entries) {
        if (!sets_[p_.first_copy(p_.entries[e].variable)].has_gradient) visit(p_.entries[e].variable);
      }
    }
  }

  [[gnu::cold]] bool look_closer(iterate& at, double tolerance) {
    share_ = std::max(1e-3, 10 * tolerance);
    for_each_candidate(at, [&](int i) {
      const double length = std::max(0.5 * std::abs(at.z[i]), 1e-3 * scales_.size[i]);
      set_of(i).move = at.nudged(i, std::copysign(length, at.z[i])) - at.z[i];
    });
    if (!settle_moves(at, false)) return false;
    terms_.measure(at, tolerance);
    return settle_moves(at, true);
  }

  /// Drops moves until the Lagrangian falls along each of those that are left. False if none is.
  [[gnu::cold]] bool settle_moves(iterate& at, bool only_significant) {
    for (bool dropped = true; std::exchange(dropped, false);) {
      measure_moves(at, only_significant);
      bool any = false;
      for (copies& set : sets_) {
        const bool falls = set.constrained && !set.has_gradient &&
                           -set.derivative * set.move > share_ * set.terms * std::abs(set.move);
        if (!falls) dropped = std::exchange(set.move, 0) != 0 || dropped;
        any = any || falls;
      }
      if (!any) return false;
    }
    return true;
  }

  /// False if a function is undefined there.
  [[gnu::cold]] bool measure_moves(iterate& at, bool only_significant) {
    moved_ = at;
    for (const int i : indices(sets_)) {
      moved_.z[i] = at.clipped(i, at.z[i] + set_of(i).move);
      sets_[i] = {sets_[i].move, sets_[i].best};
    }
    const bool defined = moved_.refresh();
    at.evaluations = moved_.evaluations;
    for (const int j : defined ? indices(p_.rows) : range{}) {
      const problem::row& row = p_.rows[j];
      const bool is_slack = row.kind == row_kind::inequality && at.values[j] < -1e-3 * scales_.unit[j];
      if (row.kind == row_kind::link || (is_slack && at.multipliers[j] == 0)) continue;
      const double weight = !only_significant || terms_.is_significant(at, j) ? at.weight(j) : 0;
      for (const int e : row.entries) {
        const int i = p_.entries[e].variable;
        copies& set = set_of(i);
        set.derivative += weight * (moved_.partials[e] - at.partials[e]);
        set.terms += std::abs(weight * moved_.partials[e]);
        set.constrained = set.constrained || (row.is_constraint() && weight * moved_.partials[e] != 0);
        set.has_gradient = set.has_gradient ||
                           std::abs(at.partials[e]) > 0.9 * std::abs(moved_.partials[e]) ||
                           moved_.z[i] != at.z[i] + set.move;
      }
    }
    return defined;
  }

  /// False if every move has ended, or matters.
  bool lengthen() {
    bool any = false;
    for (copies& set : sets_) {
      if (set.move != 0) set.best = set.move;
      set.move *= set.terms * std::abs(set.move) < 0.1 * scales_.magnitude() ? 3 : 0;
      any = any || set.move != 0;
    }
    return any;
  }

  /// The flat variables of a row must be able to make up for its change.
  [[gnu::cold]] void widen_sizes(const iterate& at, int j) {
    for (const int e : p_.rows[j].entries) {
      const int i = p_.entries[e].variable;
      const double needed = std::abs((moved_.values[j] - at.values[j]) / moved_.partials[e]);
      if (is_flat(i) && std::isfinite(needed))
        set_of(i).size = std::max(set_of(i).size, std::min(needed, p_.upper[i] - p_.lower[i]));
    }
  }

  const problem& p_;
  problem_scales& scales_;
  significant_terms& terms_;
  iterate& moved_;
  std::span<copies> sets_;
  double share_ = 0;  // of its terms, by which a derivative must fall
  bool found_ = false;
};

}  // namespace psi::detail
