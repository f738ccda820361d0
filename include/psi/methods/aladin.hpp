#pragma once

/// Second-order coordination after Houska, Frasch and Diehl (2016), for when derivatives may be shared.
///
///   psi::solve(system, psi::aladin{});
///
/// Each sweep solves the subproblems independently, held near their targets by the penalty. One sparse QP,
/// from the Hessians and linearised constraints of all of them, then gives the next targets and multipliers.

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
#include <psi/options/choices.hpp>

namespace psi {

struct aladin {
  double tolerance = 1e-6;
  int max_sweeps = 1000;
  subproblem_solver solver{};
  psi::execution execution{};  ///< Threads only.
};

namespace detail {

inline void check_options(const aladin& options) {
  require_limits("aladin", options.tolerance, options.max_sweeps);
  if (options.execution.has_ranks())
    refuse("aladin has one coordinator, so it cannot run on ranks; use psi::threads, or psi::alc");
}

template <std::floating_point Real>
class aladin_method final : public coordinator {
 public:
  aladin_method(solver_state& run, const subproblem_solver& solver)
      : run_(run),
        solver_(solver),
        penalty_(run.of, run.memory),
        sweeper_(run, penalty_, schedule::ascending(run, true), {.raises_weights = true, .solver = solver}),
        qp_(run),
        multipliers_(run.of.rows.size()) {}

  ending run(bool resumed) override {
    const bool known = resumed || run_.recognise_solution();
    for (const int j : indices(multipliers_)) multipliers_[j] = known ? run_.at.multipliers[j] : 0;
    sweeper_.restart(resumed);
    radius_ = 0.5;
    moved_ = coupling_penalty_ = 0;
    gap_ = infinity;
    const iterate start = run_.at;
    double least = infinity;
    for (int fruitless = 0; fruitless < 20; ++fruitless) {
      set_penalty();
      const std::optional<ending> end = sweeper_.sweep();
      if (end && end->why == status::undefined) return *end;
      if (run_.finished()) return {status::converged};
      // A subproblem can also run away because the model has led it astray.
      const bool is_its_own = end && end->part != none && end->why != status::unbounded;
      if (end && (!run_.may_go_on() || is_its_own || count(run_.of.parts) == 1)) return *end;
      if (end) break;
      if (run_.latest.largest() < 0.5 * least) fruitless = 0;
      if (fruitless == 0) least = run_.latest.largest();
      if (count(run_.of.parts) > 1) coordinate();
    }
    return fall_back(start);
  }

 private:
  /// The weights follow the scales, but keep what the tether has added.
  void set_penalty() {
    for (const int j : penalty_.rows) {
      penalty_.multipliers[j] = multipliers_[j];
      const double scaled = scaled_weight(run_, j);
      if (penalty_.weights[j] < scaled || penalty_.weights[j] > 10 * scaled) penalty_.weights[j] = 3 * scaled;
    }
  }

  /// Far from a solution the model can mislead for good. The remaining sweeps then go to a first-order
  /// method.
  ending fall_back(const iterate& start) {
    const std::int64_t evaluations = run_.at.evaluations;
    run_.at = start;
    run_.at.evaluations = evaluations;
    run_.assess();
    if (!first_order_)
      first_order_.emplace(run_, schedule::ascending(run_),
                           lagrangian_settings{.accelerate = true, .solver = solver_});
    return first_order_->run(false);
  }

  /// The objective plus the gaps at multipliers above their multipliers. The subproblems' own constraints
  /// hold anyway.
  double merit() const {
    double sum = run_.at.objective();
    for (int k = 0; const int j : penalty_.rows)
      sum += merit_weights_[k++] * run_.of.rows[j].violation(run_.at.values[j]);
    return sum;
  }

  /// The coupling rows are soft while the gaps are wide, so that a poor model is not held to them. They firm
  /// up as the gaps close, and when short steps leave the gaps as they were.
  void adapt_coupling_penalty() {
    const double gap = run_.latest.primal();
    const bool too_soft = moved_ < 0.1 * radius_ && gap > 0.5 * gap_;
    coupling_penalty_ = std::clamp(std::max(10 / gap, too_soft ? 10 * coupling_penalty_ : 0), 10.0, 1e8);
    gap_ = gap;
  }

  void adapt_radius() {
    if (moved_ > 1e-3 && merit() > merit_) {
      radius_ = 0.4 * std::min(radius_, moved_);
    } else if (moved_ > 0.9 * radius_) {
      radius_ = std::min(2.0, 2 * radius_);
    }
  }

  /// Sets the next targets and multipliers. Should the QP fail, the method of multipliers takes the step.
  void coordinate() {
    adapt_coupling_penalty();
    adapt_radius();
    const double radius = std::max(radius_, 2 * run_.latest.primal());
    moved_ = 0;
    if (!qp_.solve(multipliers_, radius, coupling_penalty_)) {
      assign(multipliers_, run_.at.multipliers);
      return;
    }
    merit_weights_.clear();
    for (const int j : penalty_.rows) {
      const double unit = run_.scales.unit[j];
      merit_weights_.push_back(1.5 * std::abs(multipliers_[j]) +
                               (unit > 0 ? 0.1 * run_.scales.objective_scale_of_row(j) / unit : 0));
    }
    merit_ = merit();
    for (const int i : indices(run_.at.z)) {
      moved_ = std::max(moved_, std::abs(qp_.step(i)) / run_.scales.size[i]);
      run_.at.z[i] = run_.at.clipped(i, run_.at.z[i] + qp_.step(i));
    }
  }

  solver_state& run_;
  subproblem_solver solver_;
  penalty penalty_;
  sweeper sweeper_;
  coupled_qp<Real> qp_;
  std::optional<augmented_lagrangian> first_order_;
  std::vector<double> multipliers_, merit_weights_;
  double coupling_penalty_ = 0, gap_ = 0, merit_ = 0;
  double radius_ = 0, moved_ = 0;  // a trust region, and the last step, in sizes
};

template <std::same_as<aladin> Options>
std::unique_ptr<coordinator> make_coordinator(solver_state& run, const Options& options) {
  return std::make_unique<aladin_method<decltype(options.tolerance)>>(run, options.solver);
}

template <std::same_as<aladin> Options>
plan plan_of(const problem& /*p*/, const Options& options) {
  return {attempt_by("aladin", options)};
}

}  // namespace detail
}  // namespace psi
