#pragma once

/// What counts as large at an iterate: a move of each variable, a change of each row, and a term of the
/// Lagrangian's gradient. Residuals are relative to these scales, and methods take their first weights and
/// curvatures from them.
///
/// They use only what holds at the point itself, so neither a wild start nor a large weight can loosen them.

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include <psi/problem/iterate.hpp>
#include <psi/scaling/curvature_secants.hpp>
#include <psi/support/disjoint_sets.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

class problem_scales {
 public:
  std::span<double> size;            ///< By variable.
  std::span<double> gradient;        ///< By variable: the gradient of the Lagrangian, without the bounds.
  std::span<double> gradient_scale;  ///< By variable: what that derivative is compared with.
  std::span<double> curvature;       ///< By variable: a first guess at the Lagrangian's curvature.
  /// By variable: the objective's change when it, or one tied to it, moves by its size.
  std::span<double> objective_scale;

  std::span<double> unit;       ///< By row: its change when a variable moves by its size.
  std::span<double> fine_unit;  ///< By row: the unit, or less if that is worth much of the objective.

  problem_scales(const problem& p, workspace& memory)
      : problem_(p),
        work_(memory.take<variable_work>(p.variables.size())),
        curvature_(p, memory),
        groups_(count(work_)),
        probe_(p) {
    for (std::span<double>* each : {&size, &gradient, &gradient_scale, &curvature, &objective_scale, &own_})
      *each = memory.reserve(work_.size());
    for (std::span<double>* each : {&unit, &fine_unit}) *each = memory.take(p.rows.size());
    for (const int j : indices(p.rows)) {
      if (p.rows[j].summed) sum_scales_.push_back({j});
    }
  }

  void update(iterate& at, executor& exec) {
    for (const int i : indices(size)) size[i] = at.size(i);
    measure_rows(at);
    if (!at.provisional) update_curvature(at);
    measure_gradient_scales(at, exec);
    problem_.halo.share(objective_scale, own_);
    measure_sums(at);
    in_parallel(exec, count(unit), seconds_each_, [&](int j) { measure_fine_unit(at, j); });
  }

  /// An iterate that anyone may use between tests.
  iterate& spare() { return probe_; }

  /// A size, or for an automatic one what it would be if the start had told nothing.
  double widest(int i) const { return problem_.variables[i].scale > 0 ? size[i] : std::max(size[i], 1.0); }

  /// How far a variable can move downhill.
  double room(const point& at, int i) const {
    return gradient[i] > 0 ? at.z[i] - problem_.lower[i] : problem_.upper[i] - at.z[i];
  }

  /// The change of the objective's derivative by a variable when all move by their sizes.
  double objective_curvature(int i) const { return curvature_[i]; }

  /// The sum of the magnitudes of the objective's terms, or less if most of that is a constant.
  double magnitude() const { return magnitude_; }

  /// A change of the objective that counts as large.
  double large_change() const { return large_change_; }

  /// What the links' gaps are worth at their multipliers.
  double cost_of_gaps() const { return cost_of_gaps_; }

  /// What an objective that ends near zero is compared with.
  double least_magnitude() const { return least_magnitude_; }

  /// Drops what was measured with sizes that have changed, and what the start said of an objective that is
  /// smaller.
  void forget_sizes(double magnitude) {
    curvature_.forget();
    least_magnitude_ = std::min(least_magnitude_, magnitude);
  }

  double objective_scale_of_row(int j) const {
    const auto is_earlier = [=](const sum_scale& each) { return each.row < j; };
    if (problem_.rows[j].summed)
      return std::partition_point(sum_scales_.begin(), sum_scales_.end(), is_earlier)->objective_scale;
    double largest = 0;
    for (const int e : problem_.rows[j].entries)
      largest = std::max(largest, objective_scale[problem_.entries[e].variable]);
    return largest > 0 ? largest : 1;
  }

 private:
  // These only condition the methods, and tell them when to ask the termination test. Each stands decades
  // from where it would matter.
  static constexpr double near_active = 1e-3;  ///< In units.
  static constexpr double group_share =
      1e-3;  ///< A variable's scale is within this factor of those of the variables that it is tied to.
  static constexpr double steady_share =
      1e-4;  ///< And so much lower for a derivative that is not about to vanish.
  static constexpr double constant_ratio =
      10;  ///< An objective that is more times its variation is mostly a constant.
  static constexpr double least_change =
      1e-6;  ///< Of the largest term, for an objective that ends near zero.
  static constexpr double rounding = 1e-11, most_multiplier = 1e12;  ///< Leave a few digits.

  struct variable_work {
    double objective = 0;  // sum of the magnitudes of the objective rows that it is in
    double terms = 0;      // sum of the magnitudes of the constraints' terms in its derivative
    double free_group = 0, whole_group = 0;  // at a group's root: the largest own * size
  };

  struct sum_scale {
    int row;
    double objective_scale = 0;
  };

  /// In a function of sums all terms move together.
  void measure_sums(const iterate& at) {
    if (sum_scales_.empty()) return;
    for (sum_scale* next = sum_scales_.data(); const problem::block& block : problem_.blocks) {
      for (const int j : block.sum == nullptr ? range{} : block.rows) {
        std::array<double, 2> both{};
        for (const int e : problem_.rows[j].entries) {
          both[0] += std::abs(at.partials[e]) * size[problem_.entries[e].variable];
          both[1] += objective_scale[problem_.entries[e].variable];
        }
        if (block.is_shared_sum()) problem_.halo.reduce(both, reduction::sum);
        unit[j] = both[0];
        (next++)->objective_scale = both[1] > 0 ? both[1] : 1;
      }
    }
  }

  void update_curvature(iterate& at) {
    bool stale = false;
    for (const int i : indices(size))
      stale = stale || curvature_.is_stale(at, i, std::max(least_magnitude_, work_[i].objective));
    if (problem_.halo.any(stale)) curvature_.measure(at, probe_, least_magnitude_ > 0 ? least_magnitude_ : 1);
  }

  /// The rows' units, the Lagrangian's gradient, and the groups of variables that binding constraints tie
  /// together.
  void measure_rows(const iterate& at) {
    groups_.reset();
    for (const int i : indices(work_)) {
      gradient[i] = own_[i] = 0;
      work_[i] = {};
    }
    for (const int j : indices(problem_.rows)) {
      const problem::row& row = problem_.rows[j];
      const double multiplier = at.weight(j);
      unit[j] = 0;
      for (const int e : row.entries) {
        const int i = problem_.entries[e].variable;
        unit[j] = std::max(unit[j], std::abs(at.partials[e]) * size[i]);
        gradient[i] += multiplier * at.partials[e];
        (row.is_constraint() ? work_[i].terms : own_[i]) += std::abs(multiplier * at.partials[e]);
        if (!row.is_constraint()) work_[i].objective += std::abs(at.values[j]);
      }
      const bool active = at.values[j] > (multiplier != 0 ? -near_active * unit[j] : 0);
      if (!row.is_equality() && !(row.is_constraint() && active)) continue;
      for (const int e : row.entries)
        groups_.join(problem_.entries[e].variable, problem_.entries[row.entries.first].variable);
    }
  }

  /// A violation is small if a small move of its variables removes it, and that would change the objective
  /// little.
  void measure_fine_unit(const iterate& at, int j) {
    const problem::row& row = problem_.rows[j];
    if (!row.is_constraint()) return;
    double multiplier = std::abs(at.multipliers[j]);
    if (row.kind == row_kind::link) {
      multiplier = std::min(multiplier, most_multiplier * objective_scale_of_row(j) / unit[j]);
      for (const int e : row.entries) multiplier = std::max(multiplier, own_[problem_.entries[e].variable]);
    }
    fine_unit[j] = multiplier * unit[j] > large_change_ ? large_change_ / multiplier : unit[j];
  }

  /// The objective's magnitude, or for one that ends near zero its magnitude at the start, if that is
  /// below 1.
  double measure_objective(const iterate& at) {
    std::array<double, 3> sums{};
    auto& [terms, variation, gaps] = sums;
    for (const int j : indices(problem_.rows)) {
      const problem::row& row = problem_.rows[j];
      if (!row.foreign && !row.is_constraint()) terms += std::abs(at.values[j]);
      if (!row.foreign && row.kind == row_kind::link) gaps += at.multipliers[j] * at.values[j];
    }
    double change = 0;
    for (const int i : indices(size)) {
      const double own = (own_[i] + curvature_[i]) * size[i];
      change = std::max(change, own);
      variation += problem_.variables[i].ghost ? 0 : own;
    }
    problem_.halo.reduce(sums, reduction::sum);
    const double magnitude = variation > 0 ? std::min(terms, constant_ratio * variation) : terms;
    if (least_magnitude_ == 0) {
      change = problem_.halo.largest(change);
      least_magnitude_ = std::min(1.0, magnitude > rounding * change ? magnitude : change);
    }
    magnitude_ = magnitude;
    cost_of_gaps_ = gaps;
    return std::max(magnitude, least_magnitude_);
  }

  void measure_gradient_scales(const iterate& at, executor& exec) {
    const double magnitude = measure_objective(at);
    double overall = 0;
    for (const int i : indices(size)) {
      own_[i] += curvature_.credit(i, std::max(least_magnitude_, work_[i].objective) / size[i]);
      variable_work& group = work_[groups_.root(i)];
      if (at.z[i] > problem_.lower[i] && at.z[i] < problem_.upper[i])
        group.free_group = std::max(group.free_group, own_[i] * size[i]);
      group.whole_group = std::max(group.whole_group, own_[i] * size[i]);
      overall = std::max(overall, own_[i] * size[i]);
    }
    overall = problem_.halo.largest(overall);
    in_parallel(exec, count(size), seconds_each_, [&](int i) {
      const variable_work& x = work_[i];
      const variable_work& group = work_[groups_.known_root(i)];
      double shared = group.free_group > 0 ? group.free_group : group.whole_group;
      if (shared == 0) shared = overall > 0 ? overall : magnitude > 0 ? magnitude : 1;
      // Multipliers that dwarf the objective cancel each other anywhere, and prove nothing.
      const double terms = std::min(x.terms, shared / group_share / size[i]);
      const double least_scale = own_[i] > 0 ? group_share * shared : shared;
      // A derivative that is not about to vanish is its own measure, down to rounding.
      const bool steady = own_[i] > 2 * curvature_[i];

      gradient_scale[i] = std::max({own_[i], terms, (steady ? steady_share : 1) * least_scale / widest(i)});
      objective_scale[i] = shared;
      curvature[i] = std::max(own_[i], least_scale / size[i]) / size[i];
    });
    large_change_ = overall > 0 ? constant_ratio * std::max(magnitude, least_change * overall) : infinity;
  }

  const problem& problem_;
  std::span<variable_work> work_;
  curvature_secants curvature_;
  /// By variable: the sum of the magnitudes of the objectives' derivatives, with a credit for curvature.
  std::span<double> own_;

  std::vector<sum_scale> sum_scales_;
  disjoint_sets groups_;
  iterate probe_;
  double least_magnitude_ = 0, magnitude_ = 0, large_change_ = 0, cost_of_gaps_ = 0;

  double seconds_each_ = 0;
};

}  // namespace psi::detail
