#pragma once

/// ALADIN (Houska, Frasch and Diehl 2016). Each sweep solves the subproblems independently, held near their
/// targets by the penalty. One sparse QP, from the Hessians and linearised constraints of all of them, then
/// gives the next targets and multipliers.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include <psi/decomposition/models/coupled_qp.hpp>
#include <psi/decomposition/penalty/weights.hpp>
#include <psi/decomposition/subproblems/sweeper.hpp>
#include <psi/methods/augmented_lagrangian.hpp>
#include <psi/methods/plan.hpp>
#include <psi/options/aladin.hpp>

namespace psi::detail {

class aladin_method final : public coordinator {
 public:
  aladin_method(solver_state& state, const subproblem_solver& solver)
      : state_(state),
        solver_(solver),
        penalty_(state.of, state.memory),
        sweeper_(state, penalty_, schedule::ascending(state.of, state.exec, true),
                 {.raises_weights = true, .solver = solver}),
        qp_(state.at, state.test),
        multipliers_(state.of.rows.size()) {}

  ending run(bool resumed) override {
    const bool known = resumed || state_.test.recognises_solution();
    for (const int j : indices(multipliers_)) multipliers_[j] = known ? state_.at.multipliers[j] : 0;
    sweeper_.restart(resumed);
    radius_ = first_radius;
    moved_ = coupling_penalty_ = 0;
    gap_ = infinity;
    const iterate start = state_.at;
    double least = infinity;
    for (int fruitless = 0; fruitless < most_fruitless_sweeps; ++fruitless) {
      set_penalty();
      const std::optional<ending> end = sweeper_.sweep();
      if (end && end->why == status::undefined) return *end;
      if (state_.has_converged()) return {status::converged};
      // A subproblem can also run away because the model has led it astray.
      const bool is_its_own = end && end->part != none && end->why != status::unbounded;
      if (end && (!state_.sweeps.may_go_on() || is_its_own || count(state_.of.parts) == 1)) return *end;
      if (end) break;
      if (state_.test.residuals().largest() < least / 2) fruitless = 0;
      if (fruitless == 0) least = state_.test.residuals().largest();
      if (count(state_.of.parts) > 1) coordinate();
    }
    return fall_back(start);
  }

 private:
  // The paper globalises by a line search, which costs a sweep for each trial. This has a trust region, in
  // sizes, whose rules are those of Nocedal and Wright (2006, algorithm 4.1) without the ratio.
  static constexpr double first_radius = 0.5, largest_radius = 2, shrinkage = 0.4, on_boundary = 0.9;
  static constexpr double well_inside = 0.1;
  static constexpr double local_step = 1e-3;  ///< A shorter one may raise the merit (the Maratos effect).
  static constexpr double merit_margin = 1.5,
                          least_merit_weight = 0.1;  ///< An exact penalty exceeds the multiplier.
  static constexpr double least_coupling_penalty = 10, penalty_growth = 10;
  /// A weight lies between one and ten times the scales' own, and is put back in the middle.
  static constexpr double weight_range = 10, middle_weight = 3;
  static constexpr int most_fruitless_sweeps = 20;  ///< Which do not halve the residuals.

  /// The weights follow the scales, but keep what a subproblem has added.
  void set_penalty() {
    for (const int j : penalty_.rows) {
      penalty_.multipliers[j] = multipliers_[j];
      const double scaled = scaled_weight(state_.at, state_.test.scales(), j);
      if (penalty_.weights[j] < scaled || penalty_.weights[j] > weight_range * scaled)
        penalty_.weights[j] = middle_weight * scaled;
    }
  }

  /// Far from a solution the model can mislead for good. The remaining sweeps then go to a first-order
  /// method.
  ending fall_back(const iterate& start) {
    const std::int64_t evaluations = state_.at.evaluations;
    state_.at = start;
    state_.at.evaluations = evaluations;
    state_.test.measure();
    if (!first_order_)
      first_order_.emplace(state_, schedule::ascending(state_.of, state_.exec),
                           lagrangian_settings{.accelerate = true, .solver = solver_});
    return first_order_->run(false);
  }

  /// The objective plus an exact penalty on the gaps. The subproblems' own constraints
  /// hold anyway.
  double merit() const {
    double sum = state_.at.objective();
    for (int k = 0; const int j : penalty_.rows)
      sum += merit_weights_[k++] * state_.of.rows[j].violation(state_.at.values[j]);
    return sum;
  }

  /// The coupling rows are soft while the gaps are wide, so that a poor model is not held to them. Their
  /// penalty grows as the gaps close, and when short steps leave the gaps as they were.
  void adapt_coupling_penalty() {
    const double gap = state_.test.residuals().primal();
    const bool too_soft = moved_ < well_inside * radius_ && gap > gap_ / 2;
    coupling_penalty_ =
        std::clamp(std::max(least_coupling_penalty / gap, too_soft ? penalty_growth * coupling_penalty_ : 0),
                   least_coupling_penalty, coupled_qp::hard);
    gap_ = gap;
  }

  void adapt_radius() {
    if (moved_ > local_step && merit() > merit_) {
      radius_ = shrinkage * std::min(radius_, moved_);
    } else if (moved_ > on_boundary * radius_) {
      radius_ = std::min(largest_radius, 2 * radius_);
    }
  }

  /// Sets the next targets and multipliers. Should the QP fail, the method of multipliers takes the step.
  void coordinate() {
    adapt_coupling_penalty();
    adapt_radius();
    const double radius = std::max(radius_, 2 * state_.test.residuals().primal());
    moved_ = 0;
    if (!qp_.solve(multipliers_, radius, coupling_penalty_)) {
      assign(multipliers_, state_.at.multipliers);
      return;
    }
    merit_weights_.clear();
    for (const int j : penalty_.rows) {
      const double unit = state_.test.scales().unit[j];
      merit_weights_.push_back(
          merit_margin * std::abs(multipliers_[j]) +
          (unit > 0 ? least_merit_weight * state_.test.scales().objective_scale_of_row(j) / unit : 0));
    }
    merit_ = merit();
    for (const int i : indices(state_.at.z)) {
      moved_ = std::max(moved_, std::abs(qp_.step(i)) / state_.test.scales().size[i]);
      state_.at.z[i] = state_.at.clipped(i, state_.at.z[i] + qp_.step(i));
    }
  }

  solver_state& state_;
  subproblem_solver solver_;
  penalty penalty_;
  sweeper sweeper_;
  coupled_qp qp_;
  std::optional<augmented_lagrangian> first_order_;
  std::vector<double> multipliers_, merit_weights_;
  double coupling_penalty_ = 0, gap_ = 0, merit_ = 0;
  double radius_ = 0, moved_ = 0;  // a trust region, and the last step, in sizes
};

template <std::same_as<aladin> Options>
std::unique_ptr<coordinator> make_coordinator(solver_state& state, const Options& options) {
  return std::make_unique<aladin_method>(state, options.solver);
}

template <std::same_as<aladin> Options>
plan plan_of(const problem& /*p*/, const Options& options) {
  return {attempt_by("aladin", options)};
}

}  // namespace psi::detail
