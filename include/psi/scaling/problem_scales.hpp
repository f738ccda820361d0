#pragma once

/// What counts as large at an iterate: a move of each variable, a change of each row, and a term of the
/// Lagrangian's gradient. Residuals are relative to these scales, and methods take their first weights and
/// curvatures from them.
///
/// They use only what holds at the point itself, so neither a wild start nor a large weight can loosen them.

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include <psi/execution/group_maxima.hpp>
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
    if (p.halo.exists()) across_ranks_.emplace(p.halo, count(work_));
  }

  /// On ranks it holds one meeting, and the caller must hold the next.
  void update(iterate& at, executor& exec) {
    for (const int i : indices(size)) size[i] = at.size(i);
    measure_rows(at);
    if (!at.provisional) update_curvature(at);
    measure_gradient_scales(at, exec);
    add_up_objective_scales();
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

  double objective() const { return objective_; }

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
    const problem::row& row = problem_.rows[j];
    double largest = row.summed ? sum_scales_[place_of_sum(j)].objective_scale : 0;
    for (const int e : row.summed ? range{} : row.entries)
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
    /// At a group's root: the largest own * size of its free variables, and of all.
    group_maxima::numbers largest{};
  };

  struct sum_scale {
    int row;
    double objective_scale = 0;
    bool ties = false;  // its variables
  };

  int place_of_sum(int j) const {
    return static_cast<int>(std::ranges::lower_bound(sum_scales_, j, {}, &sum_scale::row) -
                            sum_scales_.begin());
  }

  // In a function of sums all terms move together.

  void add_up_units(const iterate& at) {
    for (sum_scale& each : sum_scales_) {
      each.ties = ties(at, each.row);
      unit[each.row] = 0;
      for (const int e : problem_.rows[each.row].entries)
        unit[each.row] += std::abs(at.partials[e]) * size[problem_.entries[e].variable];
    }
    problem_.halo.post(problem_.halo.sums, reduction::sum, [&](int j) -> double& { return unit[j]; });
  }

  void add_up_objective_scales() {
    for (sum_scale& each : sum_scales_) {
      each.objective_scale = 0;
      for (const int e : problem_.rows[each.row].entries)
        each.objective_scale += objective_scale[problem_.entries[e].variable];
    }
    problem_.halo.post(problem_.halo.sums, reduction::sum,
                       [&](int j) -> double& { return sum_scales_[place_of_sum(j)].objective_scale; });
  }

  /// Each rank decides this for itself.
  void update_curvature(iterate& at) {
    bool stale = false;
    for (const int i : indices(size))
      stale = stale || (!problem_.variables[i].ghost &&
                        curvature_.is_stale(at, i, std::max(least_magnitude_, work_[i].objective)));
    if (stale) curvature_.measure(at, probe_, least_magnitude_ > 0 ? least_magnitude_ : 1);
  }

  /// Whether a row binds, and so puts its variables in one group.
  bool ties(const iterate& at, int j) const {
    const problem::row& row = problem_.rows[j];
    return row.is_equality() ||
           (row.is_constraint() && at.values[j] > (at.multipliers[j] != 0 ? -near_active * unit[j] : 0));
  }

  /// The rows' units, the Lagrangian's gradient, and the groups of variables that binding constraints tie
  /// together.
  void measure_rows(const iterate& at) {
    groups_ = problem_.linked;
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
      if (row.kind == row_kind::link || !ties(at, j)) continue;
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

  /// Of the objective, over all ranks once they have met.
  struct objective_sums {
    double value = 0, terms = 0, variation = 0, gaps = 0;
    double change = 0;  // the largest term of the variation

    double magnitude() const { return variation > 0 ? std::min(terms, constant_ratio * variation) : terms; }
  };

  void measure_objective(const iterate& at, objective_sums& sums) {
    for (const int j : indices(problem_.rows)) {
      const problem::row& row = problem_.rows[j];
      if (row.foreign) continue;
      if (!row.is_constraint()) sums.value += at.values[j], sums.terms += std::abs(at.values[j]);
      if (row.kind == row_kind::link) sums.gaps += at.multipliers[j] * at.values[j];
    }
    for (const int i : indices(size)) {
      const double own = problem_.variables[i].ghost ? 0 : (own_[i] + curvature_[i]) * size[i];
      sums.change = std::max(sums.change, own);
      sums.variation += own;
    }
    for (double* each : {&sums.value, &sums.terms, &sums.variation, &sums.gaps})
      problem_.halo.post(*each, reduction::sum);
    if (least_magnitude_ != 0) return;
    // For an objective that ends near zero, its magnitude at the start counts, if that is below 1.
    sums.change = problem_.halo.largest(sums.change);
    least_magnitude_ =
        std::min(1.0, sums.magnitude() > rounding * sums.change ? sums.magnitude() : sums.change);
  }

  /// Returns the largest own * size of all.
  double measure_groups(const iterate& at) {
    double overall = 0;
    for (const int i : indices(size)) {
      auto& [of_free, of_all] = work_[groups_.root(i)].largest;
      if (problem_.variables[i].ghost) continue;
      own_[i] += curvature_.credit(i, std::max(least_magnitude_, work_[i].objective) / size[i]);
      if (at.z[i] > problem_.lower[i] && at.z[i] < problem_.upper[i])
        of_free = std::max(of_free, own_[i] * size[i]);
      of_all = std::max(of_all, own_[i] * size[i]);
      overall = std::max(overall, own_[i] * size[i]);
    }
    return overall;
  }

  [[gnu::noinline]] void meet_other_ranks(double& overall) {
    const halo_exchange& halo = problem_.halo;
    const auto largest_of = [&](int root) -> group_maxima::numbers& { return work_[root].largest; };
    const auto root_of_sum = [&](int j) {
      const range entries = problem_.rows[j].entries;
      return sum_scales_[place_of_sum(j)].ties && entries.size() > 0
                 ? groups_.known_root(problem_.entries[entries.first].variable)
                 : none;
    };
    across_ranks_->post([&](int i) { return groups_.known_root(i); }, root_of_sum, largest_of);
    halo.post(overall, reduction::largest);
    halo.post(halo.hubs, reduction::sum, [&](int i) -> double& { return gradient[i]; });
    halo.post(halo.hubs, reduction::sum, [&](int i) -> double& { return work_[i].terms; });
    halo.post_ghosts(own_);
    curvature_.post();
    halo.meet();
    across_ranks_->deliver(largest_of);
  }

  void measure_gradient_scales(const iterate& at, executor& exec) {
    objective_sums sums;
    measure_objective(at, sums);
    double overall = measure_groups(at);
    add_up_units(at);
    if (across_ranks_) meet_other_ranks(overall);
    objective_ = sums.value;
    magnitude_ = sums.magnitude();
    cost_of_gaps_ = sums.gaps;
    const double magnitude = std::max(magnitude_, least_magnitude_);
    in_parallel(exec, count(size), seconds_each_, [&](int i) {
      const variable_work& x = work_[i];
      const auto [of_free, of_all] = work_[groups_.known_root(i)].largest;
      double shared = of_free > 0 ? of_free : of_all;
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
  std::optional<group_maxima> across_ranks_;
  iterate probe_;
  double objective_ = 0, least_magnitude_ = 0, magnitude_ = 0, large_change_ = 0, cost_of_gaps_ = 0;

  double seconds_each_ = 0;
};

}  // namespace psi::detail
