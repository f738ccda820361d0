#pragma once

/// Raises automatic sizes that a point shows to be far too small. A variable at zero with such a size cannot
/// get away, and its derivative looks negligible.
///
/// Its range is the distance over which it changes the objective, or a constraint that has a constant, by
/// that row's magnitude. A row without a constant, such as k = c a, has no magnitude of its own, and only
/// passes ranges on.

#include <algorithm>
#include <cmath>
#include <span>

#include <psi/scaling/problem_scales.hpp>

namespace psi::detail {

class size_increase {
 public:
  size_increase(const problem& p, problem_scales& scales, workspace& memory)
      : p_(p), scales_(scales), moved_(scales.spare()), sets_(memory.reserve<copies>(p.variables.size())) {}

  /// `scales` has just measured the iterate. At an optimum, only a gain beyond the tolerance is a reason.
  /// False if no size changed.
  bool operator()(iterate& at, double tolerance, bool is_optimum) {
    balanced_ = is_optimum ? std::min(1e-3, 3 * tolerance) : 1e-3;
    bool any = false;
    for (const int i : indices(sets_)) any = any || unbalanced_gradient(at, i) > 0;
    return any && look_closer(at, is_optimum ? 10 * tolerance : 0);
  }

 private:
  /// At the first of a set of linked copies.
  struct copies {
    double range = infinity;
    bool grows = false;
  };

  static constexpr double stride = 30;

  [[gnu::cold]] bool look_closer(iterate& at, double least_gain) {
    find_ranges(at);
    bool any = false;
    for (const int i : indices(sets_)) {
      const double gain = unbalanced_gradient(at, i) * std::min(set_of(i).range, scales_.room(at, i));
      if (is_cramped(at, i) && gain > least_gain * objective_) any = set_of(i).grows = true;
    }
    if (!any) return false;
    for_each_proportion(at, [&](int j) { join(at, j); });
    bool grown = false;
    for (int step = 0; step < 200 && grow(at, step); ++step) grown = true;
    if (grown) scales_.forget_sizes(infinity);
    return grown;
  }

  copies& set_of(int i) { return sets_[p_.first_copy(i)]; }

  /// The Lagrangian's gradient, if the constraints' terms in it are not balanced.
  double unbalanced_gradient(const iterate& at, int i) const {
    const double derivative = std::abs(scales_.gradient[i]);
    return scales_.constraint_terms(i) > 0 && derivative > balanced_ * scales_.constraint_terms(i) &&
                   scales_.room(at, i) > 0
               ? derivative
               : 0;
  }

  bool is_cramped(const iterate& at, int i) {
    return p_.variables[i].scale == 0 && set_of(i).range < infinity && stride * at.size(i) < set_of(i).range;
  }

  /// 0 for a row that has none of its own. It may be a proportion among all its variables, or, as q = a t is
  /// in a part that is switched off, among those that are too small to matter to the objective.
  [[gnu::cold]] double magnitude(const iterate& at, int j) const {
    if (!p_.rows[j].is_constraint())
      return std::max(
          {at.largest_term(j), std::min(std::abs(at.values[j]), scales_.magnitude()), objective_});
    double all = 0;
    double slight = 0;
    double largest_slight = 0;
    for (const int e : p_.rows[j].entries) {
      const int i = p_.entries[e].variable;
      const double term = at.partials[e] * at.z[i];
      all += term;
      if (scales_.largest_terms(i) * std::abs(at.z[i]) > 1e-4 * objective_) continue;
      slight += term;
      largest_slight = std::max(largest_slight, std::abs(term));
    }
    const bool is_proportion = std::abs(at.values[j] - all) <= 1e-6 * at.magnitude(j) ||
                               std::abs(at.values[j] - slight) < 1e-3 * largest_slight;
    return is_proportion ? 0 : at.magnitude(j);
  }

  /// Visits the binding constraints without a constant a few times, to and fro.
  template <class Visit>
  void for_each_proportion(const iterate& at, Visit visit) {
    for (const int pass : range{0, 4}) {
      for (const int k : indices(p_.rows)) {
        const int j = pass % 2 == 0 ? k : count(p_.rows) - 1 - k;
        const bool binds = p_.rows[j].is_equality() || at.multipliers[j] != 0;
        if (binds && p_.rows[j].is_constraint() && p_.rows[j].kind != row_kind::link && magnitude(at, j) == 0)
          visit(j);
      }
    }
  }

  [[gnu::cold]] void find_ranges(const iterate& at) {
    int terms = 0;
    for (const problem::row& row : p_.rows) terms += row.is_constraint() ? 0 : 1;
    objective_ = scales_.magnitude() / std::max(1, terms);
    std::fill(sets_.begin(), sets_.end(), copies{});
    for (const int i : indices(sets_)) set_of(i).range = std::min(set_of(i).range, p_.upper[i] - p_.lower[i]);
    for (const int j : indices(p_.rows)) limit(at, j, magnitude(at, j));
    for_each_proportion(at, [&](int j) {
      double widest = 0;
      for (const int e : p_.rows[j].entries) {
        const double its_range = set_of(p_.entries[e].variable).range;
        if (its_range < infinity) widest = std::max(widest, std::abs(at.partials[e]) * its_range);
      }
      limit(at, j, widest);
    });
  }

  [[gnu::cold]] void limit(const iterate& at, int j, double change) {
    for (const int e : change > 0 ? p_.rows[j].entries : range{}) {
      double& its_range = set_of(p_.entries[e].variable).range;
      its_range = std::min(its_range, change / std::abs(at.partials[e]));
    }
  }

  /// A variable cannot move without those that a row ties to it.
  [[gnu::cold]] void join(const iterate& at, int j) {
    bool any = false;
    for (const int e : p_.rows[j].entries) any = any || set_of(p_.entries[e].variable).grows;
    for (const int e : any ? p_.rows[j].entries : range{}) {
      if (is_cramped(at, p_.entries[e].variable)) set_of(p_.entries[e].variable).grows = true;
    }
  }

  double next_size(const iterate& at, int i) { return std::min(stride * at.size(i), 0.3 * set_of(i).range); }

  /// One stride, unless a row curves so much on the way that its derivative says nothing of the range.
  [[gnu::cold]] bool grow(iterate& at, int step) {
    moved_ = at;
    bool any = false;
    for (const int i : indices(sets_)) {
      if (!set_of(i).grows || !(next_size(at, i) > at.size(i))) continue;
      const double side = p_.upper[i] - at.z[i] >= at.z[i] - p_.lower[i] ? 1 : -1;
      moved_.z[i] = at.clipped(i, at.z[i] + side * std::abs(irregular(i, step)) * next_size(at, i));
      any = true;
    }
    if (!any) return false;
    for (const problem::block& block : p_.blocks) {
      moved_.evaluate(block);
      for (const int j : block.rows) stop_if_nonlinear(at, j);
    }
    at.evaluations = moved_.evaluations;
    any = false;
    for (const int i : indices(sets_)) {
      if (!set_of(i).grows || moved_.z[i] == at.z[i]) continue;
      at.least_size[i] = next_size(at, i);
      any = true;
    }
    return any;
  }

  /// A row that saturates departs from its tangent by all of its linear change, and no more.
  [[gnu::cold]] void stop_if_nonlinear(const iterate& at, int j) {
    double second_order = moved_.values[j] - at.values[j];
    double straight = 1e-2 * magnitude(at, j);
    for (const int e : p_.rows[j].entries) {
      const double change =
          at.partials[e] * (moved_.z[p_.entries[e].variable] - at.z[p_.entries[e].variable]);
      second_order -= change;
      straight += 0.5 * std::abs(change);
    }
    if (std::abs(second_order) <= straight) return;
    for (const int e : p_.rows[j].entries) set_of(p_.entries[e].variable).grows = false;
  }

  const problem& p_;
  problem_scales& scales_;
  iterate& moved_;
  std::span<copies> sets_;
  double objective_ = 0;  // the magnitude of a typical term
  double balanced_ = 0;   // the share of a derivative that may be left over
};

}  // namespace psi::detail
