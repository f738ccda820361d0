#pragma once

/// The augmented Lagrangian penalty v q + (w q)^2 on each relaxed row (Tosserams et al. 2009, section 2.1).
/// The gap q is a link's or coupling equality's value, or a coupling inequality's value plus its slack.

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include <psi/problem/iterate.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

class penalty {
 public:
  std::span<int> rows;  ///< The relaxed rows: the constraints of the coupling blocks.
  int counted = 0;      ///< The first so many of them count on this rank.
  std::span<double> multipliers, weights, slacks;  ///< By row of the problem.

  penalty(const problem& p, workspace& memory) : rows(memory.reserve<int>(p.rows.size())), problem_(p) {
    for (std::span<double>* each : {&multipliers, &weights, &slacks}) *each = memory.take(p.rows.size());
    int relaxed = 0;
    for (const bool foreign : {false, true}) {
      for (const problem::block& block : p.blocks) {
        for (const int j : block.couples() ? block.rows : range{}) {
          if (p.rows[j].is_constraint() && p.rows[j].foreign == foreign) rows[relaxed++] = j;
        }
      }
      if (!foreign) counted = relaxed;
    }
    rows = rows.first(relaxed);
  }

  /// The papers' weights and tests apply to scaled variables: a link's gap counts in the `scale` of its ends,
  /// if any.
  double given_scale(int j) const {
    if (problem_.rows[j].kind != row_kind::link) return 1;
    double scale = 0;
    for (const int e : problem_.rows[j].entries)
      scale = std::max(scale, problem_.variables[problem_.entries[e].variable].scale);
    return scale > 0 ? scale : 1;
  }

  /// The slack that minimises the penalty. The ordinary Lagrangian, with no weight, has none.
  double best_slack(int j, double value) const {
    if (problem_.rows[j].kind != row_kind::inequality || weights[j] == 0) return 0;
    return std::max(0.0, -value - multipliers[j] / (2 * weights[j] * weights[j]));
  }

  void update_slacks(const iterate& at) {
    for (const int j : rows) slacks[j] = best_slack(j, at.values[j]);
  }

  double gap(int j, const iterate& at) const { return at.values[j] + slacks[j]; }

  double term(int j, double gap) const { return (multipliers[j] + weights[j] * weights[j] * gap) * gap; }

  double derivative(int j, double gap) const { return multipliers[j] + 2 * weights[j] * weights[j] * gap; }

  /// What a subproblem pays for a row of a coupling block, and the derivative of that to the row's value. A
  /// subproblem that moves the slacks has them eliminated in closed form.
  std::pair<double, double> cost(int j, double value, bool moves_slacks) const {
    if (!problem_.rows[j].is_constraint()) return {value, 1};
    const double its_gap = value + (moves_slacks ? best_slack(j, value) : slacks[j]);
    return {term(j, its_gap), derivative(j, its_gap)};
  }

  /// The objective F of the relaxed problem.
  double relaxed_objective(const iterate& at) const {
    return at.objective() + sum_over_rows([&](int /*k*/, int j) { return term(j, gap(j, at)); });
  }

  /// Of term(position, row), over all ranks.
  template <class Term>
  double sum_over_rows(Term term) const {
    double sum = 0;
    for (const int k : range{0, counted}) sum += term(k, rows[k]);
    return problem_.halo.sum(sum);
  }

  /// The penalty's derivatives are the best estimate of the true multipliers.
  void estimate_multipliers(iterate& at) const {
    for (const int j : rows) {
      const bool inequality = problem_.rows[j].kind == row_kind::inequality;
      at.multipliers[j] =
          inequality ? std::max(0.0, derivative(j, at.values[j])) : derivative(j, at.values[j]);
    }
  }

  /// Method of multipliers: v <- v + 2 w^2 q (eq. 2.4).
  void update_multipliers(const iterate& at) {
    for (const int j : rows) multipliers[j] = derivative(j, gap(j, at));
  }

 private:
  const problem& problem_;
};

}  // namespace psi::detail
