#pragma once

/// The undivided problem near one point: its derivatives, their rounding, and Newton's step.

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include <psi/nlp/equilibration.hpp>
#include <psi/nlp/qp/newton_qp.hpp>
#include <psi/problem/undivided/merged_sparse_programme.hpp>
#include <psi/support/workspace.hpp>

namespace psi::detail {

class local_model {
 public:
  static constexpr double epsilon = std::numeric_limits<double>::epsilon();
  static constexpr double rounding =
      30 * epsilon;  ///< Of a function's value or derivative, relative to its terms.

  /// Relative to the equilibrated matrix. It is the error of a difference of derivatives, and hides less
  /// curvature.
  static constexpr double least_shift = 1e-8;

  merged_sparse_programme& of;
  kkt_system& kkt;
  newton_qp qp;
  const int n;
  const double tolerance;

  // By variable.
  std::vector<double> x, least_size, most_size;
  std::span<double> size;
  std::span<double> fine_size;      ///< The size, or less if the curvature changes over less.
  std::vector<double> given_scale;  ///< 0 if the user gave none.
  std::span<double> terms;  ///< The sum of the magnitudes of the terms in the Lagrangian's derivative.
  std::span<double> doubt;  ///< The error of its curvature, beyond the least shift.

  // By constraint.
  std::span<double> values, multipliers, noise;
  std::span<double> unit, linear_terms;  ///< Its change over the fine sizes, and the sum of |derivative x|.

  bool is_hessian_stale = true;  ///< The last step has changed the multipliers.
  double objective = 0, objective_terms = 0, objective_noise = 0;
  double objective_scale = 1;  ///< The largest change of the Lagrangian's terms over a fine size.
  double variation = 0;        ///< Of the objective over the fine sizes.
  double magnitude = 0;        ///< The objective, or its variation if most of it is a constant.

  local_model(undivided_problem& whole, double its_tolerance)
      : of(whole.programme), kkt(whole.kkt), qp(of, kkt), n(of.variables()), tolerance(its_tolerance) {
    for (std::span<double>* each : {&size, &fine_size, &terms, &doubt, &image_, &steps_, &halved_, &whole_})
      *each = memory_.take(n);
    for (std::span<double>* each : {&values, &multipliers, &noise, &unit, &linear_terms})
      *each = memory_.take(of.constraints());
    for (std::span<double>* each : {&gradient_, &work_, &solution_}) *each = memory_.take(kkt.scale.size());
  }

  double violation(int j, double value) const {
    return of.is_equality[j] != 0 ? std::abs(value) : std::max(value, 0.0);
  }
  /// |x|, or 0 if a function changes its form within the rounding of x, so that this excuses nothing.
  double resolved(int i) const {
    return agreement * fine_size[i] <= rounding * std::abs(x[i]) ? 0 : std::abs(x[i]);
  }
  double allowed_violation(int j) const {
    return tolerance * unit[j] + rounding * linear_terms[j] + noise[j];
  }
  bool is_feasible() const {
    bool holds = true;
    for (const int j : indices(values)) holds = holds && !(violation(j, values[j]) > allowed_violation(j));
    return of.halo().all(holds);
  }

  /// Follows the programme's differentiation at x.
  void take_point() {
    assign(values, of.values);
    objective = of.objective;
    objective_terms = of.objective_terms;
    of.find_gradient_terms(multipliers, terms);
    std::fill(unit.begin(), unit.end(), 0);
    assign(linear_terms, unit);
    for (const int e : indices(of.jacobian)) {
      const auto [j, i] = of.jacobian_pattern[e];
      unit[j] += std::abs(of.jacobian[e]) * fine_size[i];
      linear_terms[j] += std::abs(of.jacobian[e] * resolved(i));
    }
    of.add_up_constraints(unit);
    of.add_up_constraints(linear_terms);
    for (int e = 0; const auto [j, i] : of.jacobian_pattern) {
      // Over a scale that the user gave, such a coefficient is the rounding of a zero.
      if (double& entry = of.jacobian[e++];
          given_scale[i] > 0 && std::abs(entry) * size[i] <= epsilon * unit[j])
        entry = 0;
    }
    const std::span<const double> curvature = curvature_times(fine_size);
    variation = objective_scale = 0;
    for (const int i : range{0, n}) {
      if (of.counts_column(i)) variation += (std::abs(of.gradient[i]) + curvature[i]) * fine_size[i];
      objective_scale = std::max(objective_scale, (terms[i] + curvature[i]) * fine_size[i]);
    }
    of.halo().post(objective_scale, reduction::largest);
    variation = of.halo().sum(variation);
    magnitude = std::min(std::abs(objective), variation);
    if (objective_scale == 0) objective_scale = objective != 0 ? std::abs(objective) : 1;
  }

  /// The Hessian, with each variable's step of differences shortened until half of it gives the same.
  void measure_curvature() {
    take_sizes();
    drop_void_multipliers();
    of.find_gradient_terms(multipliers, terms);
    const std::span<double> steps = steps_;
    const auto least_step = [&](int i) { return rounding * std::abs(x[i]); };
    for (const int i : range{0, n}) {
      // The rounding of an offset calls for a longer step.
      const double offset = std::max(std::abs(x[i]) / size[i], 1.0);
      steps[i] = std::max(lagrangian_hessian::step_if_exact * std::sqrt(offset) * size[i], least_step(i));
    }
    for (int shortenings = 0, shortened = 1; std::exchange(shortened, 0) > 0; ++shortenings) {
      measure_diagonal(0.5, halved_);
      measure_diagonal(1, whole_);
      for (const int i : range{0, n}) {
        doubt[i] = 2 * std::abs(whole_[i] - halved_[i]);
        const double change = doubt[i] - gradient_noise * terms[i] / steps[i];
        const double share = change > 0 ? change / std::abs(whole_[i]) : 0;
        if (share > 0) fine_size[i] = std::min(fine_size[i], steps[i] / std::min(share, agreement));
        if (share <= agreement || steps[i] <= least_step(i) || shortenings == most_shortenings) continue;
        steps[i] = std::max(shortening * steps[i], least_step(i));
        ++shortened;
      }
    }
  }

  void take_sizes() {
    for (const int i : range{0, n})
      size[i] = std::min({std::max(std::abs(x[i]), least_size[i]), of.upper[i] - of.lower[i],
                          most_size.empty() ? infinity : most_size[i]});
    assign(fine_size, size);
  }

  /// Huge multipliers, and the curvature that they bring, would hold any point. They are those beside which
  /// the objective is lost in rounding, and those of rows that all but depend on each other.
  void drop_void_multipliers() {
    const std::span<double> term = work_.subspan(n);
    std::ranges::fill(term, 0);
    double largest = 0;
    double of_objective = 0;
    for (const int i : range{0, n}) of_objective = std::max(of_objective, std::abs(of.gradient[i]) * size[i]);
    for (int e = 0; const auto [j, i] : of.jacobian_pattern) {
      term[j] = std::max(term[j], std::abs(multipliers[j] * of.jacobian[e++]) * size[i]);
      largest = std::max(largest, term[j]);
    }
    if (rounding * largest > of_objective) std::ranges::fill(multipliers, 0);
    for (const int j : indices(term))
      term[j] = term[j] > newton_qp::least_part * largest ? multipliers[j] : 0;
    if (largest == 0 || !of.cancel(term, newton_qp::dependence)) return;
    for (const int j : indices(term)) multipliers[j] -= term[j];
  }

  /// |H| v, until the next call.
  std::span<double> curvature_times(std::span<const double> v) const {
    const std::span<double> image = image_;
    std::ranges::fill(image, 0);
    for (const int e : indices(hessian_->pattern)) {
      const auto [i, k] = hessian_->pattern[e];
      if (i < n && k < n) image[i] += std::abs(hessian_->values[e] * v[k]);
      if (i < n && k < n && i != k) image[k] += std::abs(hessian_->values[e] * v[i]);
    }
    return image;
  }

  /// Solves the QP, and takes its multipliers. Without a measured Hessian, a guess at its diagonal stands in.
  bool find_step(std::vector<double>& step, std::span<const double> guess = {}) {
    for (const int i : range{0, n}) work_[i] = terms[i] / fine_size[i] + (guess.empty() ? 0 : guess[i]);
    equilibrate(
        of, *hessian_, work_, fine_size,
        [&](int j) { return of.is_equality[j] != 0 || values[j] > -near_active * unit[j]; }, kkt.scale);
    for (const int j : indices(values)) {
      if (kkt.scale[n + j] == 0)
        kkt.scale[n + j] = std::sqrt(objective_scale) / (values[j] != 0 ? std::abs(values[j]) : 1);
    }
    kkt.load(*hessian_);
    qp.begin(least_shift);
    for (const int i : range{0, n}) {
      kkt.metric[i] = 1 + (guess.empty() ? doubt[i] : work_[i]) * kkt.scale[i] * kkt.scale[i] / least_shift;
      gradient_[i] = kkt.scale[i] * of.gradient[i];
    }
    for (const int k : indices(work_)) work_[k] = k < n ? 0 : multipliers[k - n] / kkt.scale[k];
    const std::span<double> balance = solution_;
    is_solved_ = false;
    kkt.multiply(work_, balance);
    set_constraints(x, values);
    for (const int k : indices(work_))
      qp.constraints[k].multiplier = k < n ? -gradient_[k] - balance[k] : work_[k];
    if (!qp.solve(gradient_)) return false;
    is_hessian_stale = false;
    for (int e = 0; const auto [j, i] : of.jacobian_pattern) {
      const double change = qp.constraints[n + j].multiplier * kkt.scale[n + j] - multipliers[j];
      const double of_row = std::abs(of.jacobian[e++]) + std::abs(values[j]) / fine_size[i];
      is_hessian_stale = is_hessian_stale ||
                         std::abs(change) * of_row > agreement * fine_size[i] / kkt.scale[i] / kkt.scale[i];
    }
    for (const int j : indices(values)) multipliers[j] = qp.constraints[n + j].multiplier * kkt.scale[n + j];
    is_solved_ = true;
    for (const int k : indices(work_)) solution_[k] = qp.constraints[k].multiplier;
    for (const int k : indices(work_)) work_[k] = k < n ? 0 : solution_[k];
    kkt.multiply(work_, gradient_);
    for (const int i : range{0, n}) gradient_[i] = -gradient_[i] - solution_[i];
    step = x;
    take_step(step);
    for (const int i : range{0, n}) step[i] -= x[i];
    return true;
  }

  /// A second-order correction (Fletcher 1982) of a trial point, at which the programme was evaluated, back
  /// to the active rows.
  bool correct(std::vector<double>& trial) {
    if (!is_solved_) return false;
    set_constraints(trial, of.values);
    for (const int k : indices(solution_)) {
      qp.constraints[k].multiplier = solution_[k];
      if (k >= n && solution_[k] != 0) qp.constraints[k].lower = qp.constraints[k].upper;
    }
    if (!qp.solve(gradient_, std::max(least_iterations, correction_work / count(solution_)))) return false;
    take_step(trial);
    return true;
  }

  /// Of the last step's QP, scaled.
  double multiplier(int unknown) const { return solution_[unknown]; }

  /// The QP's constraints, for a step from a point with these values.
  void set_constraints(std::span<const double> from, std::span<const double> rows) {
    for (const int k : indices(qp.constraints)) {
      newton_qp::constraint& each = qp.constraints[k];
      const double factor = k < n ? 1 / kkt.scale[k] : kkt.scale[k];
      each.upper = factor * (k < n ? of.upper[k] - from[k] : -rows[k - n]);
      each.lower = k < n                        ? factor * (of.lower[k] - from[k])
                   : of.is_equality[k - n] != 0 ? each.upper
                                                : -infinity;
      each.rounding =
          factor * epsilon *
          (k < n ? std::abs(x[k]) + tolerance * fine_size[k] : linear_terms[k - n] + tolerance * unit[k - n]);
      each.tolerance =
          factor * (k < n ? tolerance * fine_size[k] : allowed_violation(k - n)) / 2 + each.rounding;
    }
  }

 private:
  /// A difference whose error is this share of it has a step of about this share of the distance over which
  /// the curvature changes.
  static constexpr double agreement = 1e-3;
  static constexpr double gradient_noise = 1e-11;  ///< Relative. A long formula leaves no more.
  static constexpr double shortening = 0.01;

  /// Iterations times unknowns. A correction that changes many constraints of a large problem is not worth
  /// its factorisations.
  static constexpr int correction_work = 20'000, least_iterations = 3;

  static constexpr int most_shortenings = 6;   ///< Twelve decades reach the rounding of any offset.
  static constexpr double near_active = 1e-3;  ///< In units.

  void measure_diagonal(double share_of_steps, std::span<double> found) {
    for (const int i : range{0, n}) found[i] = share_of_steps * steps_[i];
    hessian_ = &of.hessian(1, multipliers, found);
    std::ranges::fill(found, 0);
    for (const int e : indices(hessian_->pattern)) {
      if (const auto [i, k] = hessian_->pattern[e]; i == k && i < n) found[i] += hessian_->values[e];
    }
  }

  /// A variable that is held at a bound ends there exactly.
  void take_step(std::span<double> to) const {
    for (const int i : range{0, n}) {
      const newton_qp::constraint& each = qp.constraints[i];
      to[i] = each.side < 0   ? of.lower[i]
              : each.side > 0 ? of.upper[i]
                              : std::clamp(to[i] + kkt.scale[i] * each.activity, of.lower[i], of.upper[i]);
    }
  }

  sparse_hessian no_hessian_{.version = none};
  const sparse_hessian* hessian_ = &no_hessian_;
  workspace memory_;
  std::span<double> gradient_;  // scaled; after a step, the one that its multipliers balance
  std::span<double> work_, solution_, image_, steps_, halved_, whole_;
  bool is_solved_ = false;
};

}  // namespace psi::detail
