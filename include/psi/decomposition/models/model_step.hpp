#pragma once

/// The step that minimises the local models within the trust region. Finding it calls no analysis.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <psi/decomposition/anderson.hpp>
#include <psi/decomposition/models/local_models.hpp>
#include <psi/support/irregular.hpp>

namespace psi::detail {

class model_step {
 public:
  std::int64_t exchanges = 0;

  model_step(const problem& p, local_models& models, std::unique_ptr<partitioned_qp_solver> solver,
             workspace& memory)
      : p_(p),
        models_(models),
        qp_(models.qp),
        solver_(std::move(solver)),
        mixer_(qp_.columns, qp_.columns, whole_, memory, mixed_passes),
        solution_(qp_.columns + qp_.rows()),
        corrected_(solution_),
        centre_(qp_.columns),
        residual_(qp_.columns),
        ahead_(qp_.columns),
        unknowns_(qp_.unknowns()) {}

  void restart() { penalty_ = first_penalty; }

  /// For models that have just been built.
  void find() {
    linear_ = qp_.linear;
    solve(true);
    steer_penalty();
    const double left = left_;
    if (!reaches_boundary()) remove_convexification(left);
    if (left_ <= left + negligible_violation) return;
    // Negative curvature that outbids the penalty is not to be believed.
    qp_.linear = linear_;
    solve(false);
  }

  /// For models at a stationary point. From a centre on one `side` of it, the convex-concave passes are a
  /// power iteration, which grows only along negative curvature. False if the models fall by less than
  /// `least_fall`, in the user's units.
  bool find_negative_curvature(double side, double least_fall) {
    linear_ = qp_.linear;
    for (const int k : indices(centre_)) centre_[k] = side * irregular(k, 0);
    for (int pass = 0; pass < power_passes; ++pass) {
      solve_around(centre_, pass == 0);
      if ((linear_change_ + curvature_ / 2) * models_.radius * models_.objective_unit < -least_fall)
        return true;
      if (length_ < pass_accuracy) break;
      for (const int k : indices(centre_)) centre_[k] = solution_[k] / length_;
    }
    qp_.linear = linear_;
    return false;
  }

  /// The step with a second-order correction (Fletcher 1982), which keeps it on curved constraints. The
  /// curvature is that of the models, so it costs no analysis. A correction that is not small is left out.
  std::span<const double> corrected_step() {
    std::copy(linear_.begin() + qp_.variables, linear_.end(), qp_.linear.begin() + qp_.variables);
    models_.add_second_order_terms(step());
    if (std::equal(linear_.begin() + qp_.variables, linear_.end(), qp_.linear.begin() + qp_.variables))
      return step();
    exchanges += solver_->solve(qp_, qp_change::slight, corrected_);
    for (const int k : range{0, models_.merged_columns()}) {
      if (!(std::abs(corrected_[k] - solution_[k]) <= largest_correction * length_)) return step();
    }
    return corrected_;
  }

  /// By column, in the QP's units.
  std::span<const double> step() const { return std::span(solution_).first(qp_.columns); }

  /// As a share of the trust radius.
  double length() const { return length_; }
  bool reaches_boundary() const { return length_ >= all_but; }

  /// By row of the QP, in its units.
  double multiplier(int r) const {
    const double found = solution_[qp_.columns + r];
    return std::abs(found) > sparse_qp_solver::accuracy ? found : 0;
  }
  double penalty() const { return penalty_; }

  /// Whether the step leaves a linearised row violated, since meeting it would cost more than the penalty.
  bool is_elastic(int r) const {
    return models_.row_of[r] != none && std::abs(multiplier(r)) >= all_but * penalty_;
  }
  bool is_elastic() const { return left_ > 0; }

  /// Whether no step within the trust region lowers the linearised violation.
  bool is_blocked() const { return left_ > 0 && left_ > all_but * violation_before(); }

  /// Of a linearised row, before the step and after it.
  double violation_before(int r) const { return violation(r, linear_[qp_.variables + r]); }
  double violation_after(int r) const { return violation(r, image_[qp_.variables + r]); }

  /// The change of the objective's model. Negative curvature is not counted on.
  double objective_change() const { return linear_change_ + std::max(0.0, curvature_) / 2; }

 private:
  /// In the QP's units multipliers are of order 1.
  static constexpr double first_penalty = 100, most_penalty = 1e7;
  /// The share of the possible fall of the violation that a step must achieve: epsilon_1 of Byrd, Nocedal and
  /// Waltz (2008).
  static constexpr double least_progress = 0.1;
  static constexpr double negligible_violation = 1e-9;
  /// More passes, or more accurate ones, save no rounds.
  static constexpr int most_passes = 10, mixed_passes = 3, power_passes = 4;
  static constexpr double pass_accuracy = 1e-3;
  /// A boosted pass goes this many times as far at first. The factor follows its success.
  static constexpr double first_boost = 2, boost_factor = 4;
  /// Of the step's length. A longer correction is not of second order.
  static constexpr double largest_correction = 0.5;
  /// The share of a limit at which an inexact solution counts as being at it.
  static constexpr double all_but = 0.99;

  double violation(int r, double value) const {
    return models_.row_of[r] == none ? 0 : p_.rows[models_.row_of[r]].violation(value);
  }

  double violation_before() const {
    double sum = 0;
    for (const int r : indices(models_.row_of)) sum += violation_before(r);
    return sum;
  }

  void spread(std::span<const double> by_column) {
    std::fill(unknowns_.begin(), unknowns_.end(), 0);
    for (const int i : indices(qp_.column)) unknowns_[i] = by_column[qp_.column[i]];
  }

  void solve(bool is_new) {
    models_.set_penalty(penalty_);
    exchanges += solver_->solve(qp_, is_new ? qp_change::all : qp_change::linear_terms, solution_);
    spread(step());
    image_ = linear_;
    add_symmetric_product(qp_.pattern, qp_.values, unknowns_, image_);
    linear_change_ = dot(qp_.variables, linear_.data(), unknowns_.data());
    curvature_ = left_ = length_ = 0;
    for (const int e : indices(qp_.pattern)) {
      const auto [i, k] = qp_.pattern[e];
      curvature_ +=
          (i == k ? 1 : 2) * (qp_.values[e] - models_.convexification[e]) * unknowns_[i] * unknowns_[k];
    }
    for (const int r : indices(models_.row_of)) left_ += is_elastic(r) ? violation_after(r) : 0;
    for (const double each : step().first(models_.merged_columns()))
      length_ = std::max(length_, std::abs(each));
  }

  /// Raises the penalty until the step achieves a fair share of the fall of the violation that is possible
  /// (Byrd, Nocedal and Waltz 2008).
  void steer_penalty() {
    const double before = violation_before();
    const auto achieves = [&](double least) {
      return before - left_ >= least_progress * (before - least) - negligible_violation;
    };
    if (achieves(0) || penalty_ == most_penalty) return;
    const double kept = std::exchange(penalty_, most_penalty);
    solve(false);
    const double least = left_;
    for (penalty_ = kept; solve(false), !achieves(least) && penalty_ < most_penalty;) penalty_ *= 10;
  }

  /// A component's curvature is often negative where that of the whole is not, so the convex models are too
  /// curved. Each pass of the convex-concave procedure (Yuille and Rangarajan 2003) takes away what was added
  /// to them, linearised at the last step. Anderson's method extrapolates the passes. Where it cannot, as
  /// along negative curvature, they are boosted (Aragón Artacho, Fleming and Vuong 2018).
  void remove_convexification(double left) {
    mixer_.clear();
    std::fill(centre_.begin(), centre_.end(), 0);
    double boost = first_boost;
    for (int pass = 0; pass < most_passes && !reaches_boundary() && left_ <= left + negligible_violation;
         ++pass) {
      const double change = recentre();
      if (change <= pass_accuracy * length_) return;
      mixer_.remember(centre_.data(), residual_.data());
      if (mixer_.extrapolate(ahead_.data())) {
        if (gains_ahead()) continue;
      } else if (pass > 0) {
        // No move is longer than the trust region is wide.
        for (const int k : indices(ahead_)) ahead_[k] = std::min(boost, 2 / change) * residual_[k];
        const bool gained = gains_ahead();
        boost *= gained ? boost_factor : 1 / boost_factor;
        if (gained) continue;
      }
      solve_around(centre_);
    }
  }

  /// Moves the centre to the step, and returns how far that is.
  double recentre() {
    double change = 0;
    for (const int k : indices(centre_)) {
      residual_[k] = solution_[k] - std::exchange(centre_[k], solution_[k]);
      change = std::max(change, std::abs(residual_[k]));
    }
    return change;
  }

  /// Tries a pass from the centre plus ahead_, and makes that the centre unless the model rises.
  bool gains_ahead() {
    const auto model = [&] { return linear_change_ + curvature_ / 2 + penalty_ * left_; };
    const double before = model();
    for (const int k : indices(ahead_)) ahead_[k] += centre_[k];
    solve_around(ahead_);
    if (model() > before) return mixer_.clear(), false;
    centre_ = ahead_;
    return true;
  }

  void solve_around(std::span<const double> centre, bool is_new = false) {
    spread(centre);
    for (double& each : unknowns_) each = -each;
    qp_.linear = linear_;
    add_symmetric_product(qp_.pattern, models_.convexification, unknowns_, qp_.linear);
    solve(is_new);
  }

  const problem& p_;
  local_models& models_;
  partitioned_qp& qp_;
  std::unique_ptr<partitioned_qp_solver> solver_;
  halo_exchange whole_{};
  anderson mixer_;
  std::vector<double> solution_, corrected_;       // the step, then the multipliers
  std::vector<double> centre_, residual_, ahead_;  // by column
  std::vector<double> unknowns_, linear_, image_;  // by unknown of the QP
  double penalty_ = first_penalty;
  double linear_change_ = 0, curvature_ = 0, length_ = 0;
  double left_ = 0;  // the violation of the elastic rows after the step
};

}  // namespace psi::detail
