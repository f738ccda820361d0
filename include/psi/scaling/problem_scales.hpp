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
#include <psi/scaling/problem_columns.hpp>
#include <psi/scaling/tied_groups.hpp>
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
        columns_(p, memory),
        work_(memory.take<variable_work>(p.variables.size())),
        curvature_(p, memory),
        groups_(p, memory),
        probe_(p) {
    for (std::span<double>* each : {&size, &gradient, &gradient_scale, &curvature, &objective_scale, &own_})
      *each = memory.reserve(work_.size());
    for (std::span<double>* each : {&unit, &fine_unit}) *each = memory.take(p.rows.size());
    for (const int j : indices(p.rows)) {
      if (p.rows[j].summed) sum_scales_.push_back({j});
    }
  }

  /// On ranks it holds one meeting, and the caller must hold the next.
  void update(iterate& at, executor& exec) {
    const bool has_moved =
        any_in_parallel(exec, count(size), seconds_each_[0], [&](int i) { return measure_gradient(at, i); });
    if (has_moved || (moves_elsewhere_ > 0 && !at.provisional))
      curvature_.measure(at, probe_, least_magnitude_ > 0 ? least_magnitude_ : 1, exec);
    // A move on another rank makes the curvatures here stale too. It is heeded one measurement later.
    moves_elsewhere_ = has_moved ? 1 : 0;
    problem_.halo.post(moves_elsewhere_, reduction::largest);
    measure_objective(at, exec);
    if (has_moved) moves_elsewhere_ = 0;
    in_parallel(exec, count(size), seconds_each_[1], [&](int i) { measure_gradient_scale(i); });
    add_up_objective_scales();
    in_parallel(exec, count(unit), seconds_each_[2], [&](int j) { measure_fine_unit(at, j); });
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

  double objective() const { return sums_.value; }

  /// The sum of the magnitudes of the objective's terms, or less if most of that is a constant.
  double magnitude() const { return sums_.magnitude(); }

  /// A change of the objective that counts as large.
  double large_change() const { return large_change_; }

  /// What the links' gaps are worth at their multipliers.
  double cost_of_gaps() const { return sums_.gaps; }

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
  };

  struct sum_scale {
    int row;
    double objective_scale = 0;
  };

  struct objective_sums {
    double value = 0, terms = 0, variation = 0, gaps = 0;
    double change = 0, worth = 0;  // the largest term of the variation, and the largest of any variable
    bool regroups = false;

    double magnitude() const { return variation > 0 ? std::min(terms, constant_ratio * variation) : terms; }

    void merge(const objective_sums& other) {
      *this = {value + other.value,
               terms + other.terms,
               variation + other.variation,
               gaps + other.gaps,
               std::max(change, other.change),
               std::max(worth, other.worth),
               regroups || other.regroups};
    }

    void post(const halo_exchange& halo) {
      for (double* each : {&value, &terms, &variation, &gaps}) halo.post(*each, reduction::sum);
      for (double* each : {&change, &worth}) halo.post(*each, reduction::largest);
    }
  };

  int place_of_sum(int j) const {
    return static_cast<int>(std::ranges::lower_bound(sum_scales_, j, {}, &sum_scale::row) -
                            sum_scales_.begin());
  }

  // In a function of sums all terms move together.

  void add_up_units(const iterate& at) {
    for (sum_scale& each : sum_scales_) {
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

  /// And its size. True if its curvature is stale.
  bool measure_gradient(const iterate& at, int i) {
    double sum = 0;
    double own = 0;
    variable_work found;
    for (const problem_columns::item& each : columns_.of(i)) {
      const double term = (each.is_constraint ? at.multipliers[each.row] : 1) * at.partials[each.entry];
      sum += term;
      if (each.is_constraint) {
        found.terms += std::abs(term);
      } else {
        own += std::abs(term);
        found.objective += std::abs(at.values[each.row]);
      }
    }
    size[i] = at.size(i);
    gradient[i] = sum;
    own_[i] = own;
    work_[i] = found;
    return !at.provisional && !problem_.variables[i].ghost &&
           curvature_.is_stale(at, i, std::max(least_magnitude_, found.objective));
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

  void measure_row(const iterate& at, int j, objective_sums& sums) {
    const problem::row& row = problem_.rows[j];
    double largest = 0;
    for (const int e : row.entries)
      largest = std::max(largest, std::abs(at.partials[e]) * size[problem_.entries[e].variable]);
    unit[j] = largest;
    if (row.kind == row_kind::link) {
      sums.gaps += row.foreign ? 0 : at.multipliers[j] * at.values[j];
    } else if (row.kind == row_kind::inequality) {
      const bool binds = at.values[j] > (at.multipliers[j] != 0 ? -near_active * largest : 0);
      sums.regroups = groups_.note_row(j, binds) || sums.regroups;
    } else if (!row.is_constraint() && !row.foreign) {
      sums.value += at.values[j];
      sums.terms += std::abs(at.values[j]);
    }
  }

  void measure_variation(int i, objective_sums& sums) const {
    const double own = problem_.variables[i].ghost ? 0 : (own_[i] + curvature_[i]) * size[i];
    sums.change = std::max(sums.change, own);
    sums.variation += own;
  }

  /// For an objective that ends near zero, its magnitude at the start counts, if that is below 1.
  void choose_least_magnitude() {
    objective_sums first = sums_;
    for (const int i : indices(size)) measure_variation(i, first);
    first.post(problem_.halo);
    problem_.halo.meet();
    least_magnitude_ =
        std::min(1.0, first.magnitude() > rounding * first.change ? first.magnitude() : first.change);
  }

  /// A variable's worth is what the objective gains or loses when it moves by its size. It waits in
  /// objective_scale.
  void measure_worth(const iterate& at, int i, objective_sums& sums) {
    measure_variation(i, sums);
    own_[i] += curvature_.credit(i, std::max(least_magnitude_, work_[i].objective) / size[i]);
    const double worth = problem_.variables[i].ghost ? 0 : own_[i] * size[i];
    sums.worth = std::max(sums.worth, worth);
    objective_scale[i] = at.z[i] > problem_.lower[i] && at.z[i] < problem_.upper[i] ? worth : -worth;
  }

  void measure_objective(const iterate& at, executor& exec) {
    sums_ = reduce_in_parallel<objective_sums>(exec, count(unit), seconds_each_[3],
                                               [&](int j, objective_sums& own) { measure_row(at, j, own); });
    if (sums_.regroups) groups_.find_again();
    if (least_magnitude_ == 0) choose_least_magnitude();
    sums_.merge(reduce_in_parallel<objective_sums>(
        exec, count(size), seconds_each_[4], [&](int i, objective_sums& own) { measure_worth(at, i, own); }));
    add_up_units(at);
    const halo_exchange& halo = problem_.halo;
    sums_.post(halo);
    halo.post(halo.hubs, reduction::sum, [&](int i) -> double& { return gradient[i]; });
    halo.post(halo.hubs, reduction::sum, [&](int i) -> double& { return work_[i].terms; });
    halo.post_ghosts(own_);
    curvature_.post();
    groups_.take_worths(objective_scale);
    large_change_ =
        sums_.worth > 0
            ? constant_ratio * std::max({magnitude(), least_magnitude_, least_change * sums_.worth})
            : infinity;
  }

  void measure_gradient_scale(int i) {
    double shared = groups_.largest_worth(i);
    if (shared == 0) shared = sums_.worth > 0 ? sums_.worth : std::max(magnitude(), least_magnitude_);
    if (!(shared > 0)) shared = 1;
    // Multipliers that dwarf the objective cancel each other anywhere, and prove nothing.
    const double terms = std::min(work_[i].terms, shared / group_share / size[i]);
    const double least_scale = own_[i] > 0 ? group_share * shared : shared;
    // A derivative that is not about to vanish is its own measure, down to rounding.
    const bool steady = own_[i] > 2 * curvature_[i];
    gradient_scale[i] = std::max({own_[i], terms, (steady ? steady_share : 1) * least_scale / widest(i)});
    objective_scale[i] = shared;
    curvature[i] = std::max(own_[i], least_scale / size[i]) / size[i];
  }

  const problem& problem_;
  problem_columns columns_;
  std::span<variable_work> work_;
  curvature_secants curvature_;
  /// By variable: the sum of the magnitudes of the objectives' derivatives, with a credit for curvature.
  std::span<double> own_;

  std::vector<sum_scale> sum_scales_;
  tied_groups groups_;
  iterate probe_;
  objective_sums sums_;
  double least_magnitude_ = 0, large_change_ = 0, moves_elsewhere_ = 0;
  std::array<double, 5> seconds_each_{};
};

}  // namespace psi::detail
