#pragma once

/// Decentralised SQP: the components coordinate cheap quadratic models in a trust region, and call their
/// analyses only at points on whose links they agree.
///
///   psi::solve(system, psi::dsqp{});
///   psi::solve(system, psi::dsqp{.exchange = true});   // the components share only link values
///
/// It is the Sl1QP method of Fletcher (1985) with partitioned quasi-Newton updates. A sweep is one round of
/// analyses.

#include <algorithm>
#include <concepts>
#include <memory>
#include <optional>

#include <psi/decomposition/models/consensus_solver.hpp>
#include <psi/decomposition/models/l1_merit.hpp>
#include <psi/decomposition/undivided/link_forest.hpp>
#include <psi/methods/plan.hpp>
#include <psi/options/choices.hpp>
#include <psi/problem/round_evaluator.hpp>
#include <psi/termination/probes/plateau.hpp>

namespace psi {

struct dsqp {
  double tolerance = 1e-6;
  int max_sweeps = 1000;
  bool exchange = false;  ///< Solves each QP by ADMM, so that no one sees another's model.
  psi::execution execution{};
};

namespace detail {

inline void check_options(const dsqp& options) {
  require_limits("dsqp", options.tolerance, options.max_sweeps);
}

class trust_region_sqp final : public coordinator {
 public:
  using qp_solver_maker = std::unique_ptr<partitioned_qp_solver> (*)(const partitioned_qp&, solver_state&);

  trust_region_sqp(solver_state& run, qp_solver_maker make_solver)
      : run_(run),
        at_(run.at),
        trial_(run.of),
        merged_(run.of, run.memory),
        links_(run.of),
        analyses_(run.of, *run.exec),
        models_(run.of, merged_),
        step_(run.of, models_, make_solver(models_.qp, run), run.memory),
        merit_(run.of),
        plateau_(run.of, trial_, run.memory) {}

  bool starts_provisionally() const override { return true; }

  ending run(bool resumed) override {
    probed_plateau_ = false;
    if (!begin(resumed)) return {status::undefined};
    if (run_.optimal() && !resumed) return {status::converged};
    while (true) {
      find_step();
      if (at_.provisional && nears_the_end()) {
        if (!analyses_.refine(at_)) return {status::undefined};
        find_step();
      }
      const std::optional<ending> end = run_.finish_sweep();
      if (run_.finished()) {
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
    const bool defined = analyses_.evaluate(trial_, at_) && analyses_.differentiate(trial_, at_);
    at_ = trial_;
    if (!defined) return false;
    radius_ = first_radius;
    least_residual_ = infinity;
    idle_rounds_ = 0;
    step_.restart();
    merit_.restart();
    run_.assess();
    if (!resumed && run_.recognise_solution() && at_.provisional) {
      if (!analyses_.refine(at_)) return false;
      run_.assess();
      run_.try_better_multipliers();
    }
    analyses_.broadcast(at_);
    return true;
  }

  void find_step() {
    models_.build(at_, radius_);
    step_.find();
    run_.exchanges += std::exchange(step_.exchanges, 0);
    merit_.weigh(at_, models_, step_);
    for (const int r : indices(models_.row_of)) {
      if (const int j = models_.row_of[r]; j != none)
        at_.multipliers[j] = step_.multiplier(r) * models_.objective_unit / models_.unit[r];
    }
    links_.recover_multipliers(at_, run_.scales.gradient_scale);
  }

  bool gains_nothing() const {
    return std::abs(merit_.predicted_fall()) <= negligible_gain * run_.tolerance * models_.objective_unit;
  }

  /// No claim may rest on forward differences. Their error of order h moves the objective by h^2.
  bool nears_the_end() {
    if (step_.is_elastic()) return false;
    run_.assess();
    const double resolution = std::max(run_.tolerance, difference_step);
    return run_.well_within_tolerance() ||
           std::abs(merit_.predicted_fall()) <= resolution * resolution * models_.objective_unit;
  }

  std::optional<status> is_stuck() {
    const bool violated = run_.latest.primal() > run_.tolerance;
    if (violated && step_.is_blocked() && gains_nothing()) return status::infeasible;
    // Below the noise of the merit function, only the residuals show progress.
    const bool idle = merit_.is_below_noise() && !(run_.latest.largest() < least_progress * least_residual_);
    least_residual_ = std::min(least_residual_, run_.latest.largest());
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
    const double ratio = analyses_.evaluate(trial_, at_) ? merit_.ratio(at_, trial_) : 0;
    if (!(ratio >= acceptable) || !analyses_.differentiate(trial_, at_)) {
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
    return probed_plateau_ = run_.exec->on_any_rank(plateau_.leaves_constant_rows(at_, run_.tolerance));
  }

  /// Follows negative curvature that the models have learnt, if the analyses confirm it.
  bool leaves_saddle() {
    if (models_.is_convex) return false;
    models_.build(at_, saddle_radius);
    const double least_gain = run_.tolerance * std::max(run_.scales.magnitude(), models_.objective_unit);
    bool left = false;
    for (const double side : {1.0, -1.0}) {
      if (left || !step_.find_negative_curvature(side, least_gain)) continue;
      trial_ = at_;
      models_.move(step_.corrected_step(), trial_);
      left = analyses_.evaluate(trial_, at_) && merit_.fall(at_, trial_) > least_gain &&
             analyses_.differentiate(trial_, at_);
      at_.evaluations = trial_.evaluations;
      left ? accept_trial() : models_.build(at_, saddle_radius);
    }
    run_.exchanges += std::exchange(step_.exchanges, 0);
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

  solver_state& run_;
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
      "dsqp", most_sweeps, [](solver_state& run) -> std::unique_ptr<coordinator> {
        return std::make_unique<trust_region_sqp>(
            run,
            [](const partitioned_qp& qp, solver_state& its_run) -> std::unique_ptr<partitioned_qp_solver> {
              return std::make_unique<Solver>(qp, *its_run.exec, its_run.memory);
            });
      }};
}

template <std::same_as<dsqp> Options>
plan plan_of(const problem& /*p*/, const Options& options) {
  return {options.exchange ? dsqp_attempt<consensus_solver>(options.max_sweeps)
                           : dsqp_attempt<merging_solver>(options.max_sweeps)};
}

}  // namespace detail
}  // namespace psi
