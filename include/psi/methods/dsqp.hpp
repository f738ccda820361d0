#pragma once

/// The Sl1QP method of Fletcher (1985) in a trust region, with partitioned quasi-Newton updates. A sweep is
/// one round of analyses.

#include <algorithm>
#include <concepts>
#include <memory>
#include <optional>
#include <string>

#include <psi/decomposition/models/consensus_solver.hpp>
#include <psi/decomposition/models/l1_merit.hpp>
#include <psi/methods/plan.hpp>
#include <psi/options/dsqp.hpp>
#include <psi/problem/round_evaluator.hpp>
#include <psi/problem/undivided/link_forest.hpp>
#include <psi/termination/plateau.hpp>

namespace psi::detail {

class trust_region_sqp final : public coordinator {
 public:
  using qp_solver_maker = std::unique_ptr<partitioned_qp_solver> (*)(const partitioned_qp&, solver_state&);

  trust_region_sqp(solver_state& state, qp_solver_maker make_solver)
      : state_(state),
        at_(state.at),
        trial_(state.of),
        merged_(state.of, state.memory),
        links_(state.of),
        analyses_(state.of, state.exec),
        models_(state.of, merged_),
        step_(state.of, models_, make_solver(models_.qp, state), state.memory),
        merit_(state.of),
        plateau_(state.of, trial_, state.memory) {}

  bool starts_provisionally() const override { return true; }

  ending run(bool resumed) override {
    probed_plateau_ = false;
    if (!begin(resumed)) return {status::undefined};
    if (state_.test.is_met() && !resumed) return {status::converged};
    while (true) {
      find_step();
      if (at_.provisional && nears_the_end()) {
        if (!analyses_.refine(at_)) return {status::undefined};
        find_step();
      }
      const std::optional<ending> end = state_.finish_sweep();
      if (state_.has_converged()) {
        if (end || !leaves_saddle()) return {status::converged};
        continue;
      }
      if (end) return *end;
      if (const std::optional<status> why = is_stuck()) return {*why};
      if (!leaves_plateau()) {
        try_step();
      } else if (!begin(false)) {
        return {status::undefined};
      }
    }
  }

 private:
  // The radius is in sizes. The ratios are those of Conn, Gould and Toint (2000, section 17.1), made more
  // lenient because an analysis costs more than a poor step.
  static constexpr double first_radius = 0.5, most_radius = 4, least_radius = 1e-13;
  static constexpr double acceptable = 0.01, poor = 0.2, good = 0.5, least_shrinkage = 0.0625;
  /// Short enough for the models to hold, and long enough for a gain of second order to exceed the tolerance.
  static constexpr double saddle_radius = 0.05;
  /// Of the tolerance: a predicted gain that decides nothing.
  static constexpr double negligible_gain = 1e-2;
  /// A round is idle unless it lowers the residuals to this share. Any quasi-Newton model that is still
  /// learning does so within a few.
  static constexpr double least_progress = 0.9;
  static constexpr int most_idle_rounds = 8;

  /// Makes the copies agree.
  bool begin(bool resumed) {
    analyses_.broadcast(at_);
    trial_ = at_;
    merged_.read(at_.z, models_.x);
    merged_.write(models_.x, trial_.z);
    const bool defined = analyses_.evaluate(trial_, &at_) && analyses_.differentiate(trial_, &at_);
    at_ = trial_;
    if (!defined) return false;
    radius_ = first_radius;
    least_residual_ = infinity;
    idle_rounds_ = 0;
    step_.restart();
    merit_.restart();
    state_.test.measure();
    if (!resumed && state_.test.recognises_solution() && at_.provisional) {
      if (!analyses_.refine(at_)) return false;
      state_.test.measure();
      state_.test.try_better_multipliers();
    }
    analyses_.broadcast(at_);
    return true;
  }

  void find_step() {
    models_.build(at_, radius_);
    step_.find();
    state_.exchanges += std::exchange(step_.exchanges, 0);
    merit_.weigh(at_, models_, step_);
    for (const int r : indices(models_.row_of)) {
      if (const int j = models_.row_of[r]; j != none)
        at_.multipliers[j] = step_.multiplier(r) * models_.objective_unit / models_.unit[r];
    }
    links_.recover_multipliers(at_, state_.test.scales().gradient_scale);
  }

  bool gains_nothing() const {
    return std::abs(merit_.predicted_fall()) <=
           negligible_gain * state_.test.tolerance * models_.objective_unit;
  }

  /// No claim may rest on forward differences. Their error of order h moves the objective by h^2.
  bool nears_the_end() {
    if (step_.is_elastic()) return false;
    state_.test.measure();
    const double resolution = std::max(state_.test.tolerance, difference_step);
    return state_.test.is_met_with_margin() ||
           std::abs(merit_.predicted_fall()) <= resolution * resolution * models_.objective_unit;
  }

  std::optional<status> is_stuck() {
    const bool violated = !state_.test.is_feasible();
    if (violated && step_.is_blocked() && gains_nothing()) return status::infeasible;
    // Below the noise of the merit function, only the residuals show progress.
    const bool idle =
        merit_.is_below_noise() && !(state_.test.residuals().largest() < least_progress * least_residual_);
    least_residual_ = std::min(least_residual_, state_.test.residuals().largest());
    idle_rounds_ = idle ? idle_rounds_ + 1 : 0;
    if (idle_rounds_ > most_idle_rounds || radius_ < least_radius) return status::stalled;
    return std::nullopt;
  }

  /// Derivatives are taken only at a point that is accepted.
  void try_step() {
    const double length = radius_ * step_.length();
    // The models' negative curvature can mislead the passes.
    if (merit_.predicted_fall() < 0 && !gains_nothing()) return shrink_radius(length);
    trial_ = at_;
    models_.move(step_.corrected_step(), trial_);
    const double ratio = analyses_.evaluate(trial_, &at_) ? merit_.ratio(at_, trial_) : 0;
    if (!(ratio >= acceptable) || !analyses_.differentiate(trial_, &at_)) {
      at_.evaluations = trial_.evaluations;
      return shrink_radius(length, ratio);
    }
    accept_trial();
    if (ratio < poor) shrink_radius(length);
    if (ratio > good && step_.reaches_boundary()) radius_ = std::min(2 * radius_, most_radius);
  }

  /// The models of a constant row say nothing of how to meet it. This is tried once in a run.
  bool leaves_plateau() {
    if (probed_plateau_ || !step_.is_elastic()) return false;
    return probed_plateau_ =
               state_.exec.on_any_rank(plateau_.leaves_constant_rows(at_, state_.test.tolerance));
  }

  /// Follows negative curvature that the models have learnt, if the analyses confirm it.
  bool leaves_saddle() {
    if (models_.is_convex) return false;
    models_.build(at_, saddle_radius);
    const double least_gain =
        state_.test.tolerance * std::max(state_.test.scales().magnitude(), models_.objective_unit);
    bool left = false;
    for (const double side : {1.0, -1.0}) {
      if (left || !step_.find_negative_curvature(side, least_gain)) continue;
      trial_ = at_;
      models_.move(step_.corrected_step(), trial_);
      left = analyses_.evaluate(trial_, &at_) && merit_.fall(at_, trial_) > least_gain &&
             analyses_.differentiate(trial_, &at_);
      at_.evaluations = trial_.evaluations;
      left ? accept_trial() : models_.build(at_, saddle_radius);
    }
    state_.exchanges += std::exchange(step_.exchanges, 0);
    if (left) radius_ = 2 * saddle_radius;
    return left;
  }

  void accept_trial() {
    models_.learn(at_, trial_);
    at_ = trial_;
  }

  /// By half, or by more after a step on which the merit rose many times as far as it should have fallen.
  void shrink_radius(double length_of_step, double ratio = 0) {
    radius_ = length_of_step * std::clamp(1 / std::sqrt(1 - std::fmin(ratio, 0)), least_shrinkage, 0.5);
  }

  solver_state& state_;
  iterate& at_;
  iterate trial_;
  merged_variables merged_;
  link_forest links_;
  round_evaluator analyses_;
  local_models models_;
  model_step step_;
  l1_merit merit_;
  plateau_probe plateau_;
  double radius_ = first_radius, least_residual_ = infinity;
  int idle_rounds_ = 0;
  bool probed_plateau_ = false;
};

/// A template, so that a program compiles only the solvers of the QP that it can use.
template <std::derived_from<partitioned_qp_solver> Solver>
attempt dsqp_attempt(int most_sweeps) {
  return {
      "dsqp", most_sweeps, [](solver_state& state) -> std::unique_ptr<coordinator> {
        return std::make_unique<trust_region_sqp>(
            state,
            [](const partitioned_qp& qp, solver_state& its_state) -> std::unique_ptr<partitioned_qp_solver> {
              return std::make_unique<Solver>(qp, its_state.exec, its_state.memory);
            });
      }};
}

/// A function has a dense model, whose eigenvalues cost the cube of its arguments.
inline constexpr int most_modelled_arguments = 1000;

/// The first row that has more, or none.
inline int overlong_row(const problem& p) {
  for (const int j : indices(p.rows)) {
    if (!p.rows[j].summed && p.rows[j].entries.size() > most_modelled_arguments) return j;
  }
  return none;
}

template <std::same_as<dsqp> Options>
plan plan_of(const problem& p, const Options& options) {
  std::string refusal;
  if (const int j = overlong_row(p); j != none) {
    refusal = concatenate(p.row_name(j), " has ", p.rows[j].entries.size(),
                          " variables, but dsqp keeps a dense model of each function and takes at most ",
                          most_modelled_arguments, "; use psi::interior_point");
  }
  if (p.complete) refusal = p.divided->ranks->first_text(refusal);
  if (!refusal.empty()) refuse(refusal);
  return {options.exchange ? dsqp_attempt<consensus_solver>(options.max_sweeps)
                           : dsqp_attempt<merging_solver>(options.max_sweeps)};
}

}  // namespace psi::detail
