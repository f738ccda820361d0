#pragma once

/// Runs a method again for as long as a correction of the scales, or a small move, promises better than where
/// it ended.

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

#include <psi/decomposition/solver_state.hpp>
#include <psi/termination/probes/negative_curvature.hpp>
#include <psi/termination/probes/perturbation.hpp>
#include <psi/termination/probes/plateau.hpp>
#include <psi/termination/probes/steep_rows.hpp>

namespace psi::detail {

class restarts {
 public:
  explicit restarts(solver_state& run)
      : run_(run),
        perturbation_(run.of, run.scales.spare(), run.memory),
        curvature_(run.of, run.scales, run.terms, run.memory),
        steep_(run.of, run.scales, run.memory),
        plateau_(run.of, run.scales.spare(), run.memory) {}

  ending operator()(coordinator& method) {
    plateau_.leaves_constant_rows(run_.at, run_.tolerance);
    while (true) {
      run_.next_review = run_.sweeps + 32;
      run_.assess();
      first_magnitude_ = run_.scales.magnitude();
      end_ = method.run(false);
      const bool was_rescaled = std::exchange(run_.cut_short, false);
      if (end_.why == status::undefined) return end_;
      run_.refuted = end_.why == status::no_interior;
      if (!run_.refuted && !run_.at.provisional) run_.try_better_multipliers();
      const bool again = run_.optimal() ? doubts_optimum()
                         : was_rescaled ? after_rescaling()
                                        : finds_way_on();
      if (!again) return end_;
    }
  }

 private:
  bool may_follow_curvature() const { return curvature_steps_ < 3 && run_.has_sweeps(); }
  bool may_perturb() const { return perturbations_ < 5 && run_.has_sweeps(); }

  bool perturbs(perturbation_probe::goal wanted) {
    const bool left = run_.exec->on_any_rank(perturbation_(run_.at, run_.scales, wanted));
    perturbations_ += left ? 1 : 0;
    return left;
  }

  bool after_rescaling() {
    end_ = {run_.has_sweeps() ? status::stalled : status::sweep_limit};
    last_optimum_ = infinity;
    return run_.has_sweeps() && ++rescalings_ < 20;
  }

  bool finds_way_on() {
    const bool infeasible = end_.why == status::infeasible;
    if (!infeasible && end_.why != status::stalled) return false;
    if (run_.latest.primal() > run_.tolerance && may_perturb() &&
        run_.exec->on_any_rank(plateau_.leaves(run_.at, run_.tolerance)))
      return ++perturbations_, true;
    if ((infeasible || run_.latest.primal() > 0.1) && may_perturb() &&
        perturbs(perturbation_probe::less_violation))
      return true;
    if (may_follow_curvature() && run_.latest.primal() <= run_.tolerance && run_.fit_multipliers(1e-3) &&
        finds_negative_curvature())
      return follows_curvature();
    if (rescalings_ < 5 && run_.has_sweeps() && run_.rescale()) return after_rescaling();
    return infeasible && has_come_far() && after_rescaling();
  }

  /// Weights and limits that were chosen at a far point prove nothing here.
  bool has_come_far() const {
    const double now = run_.scales.magnitude();
    return rescalings_ < 10 && run_.has_sweeps() &&
           run_.exec->on_any_rank(std::max(now, first_magnitude_) > 2 * std::min(now, first_magnitude_));
  }

  bool finds_negative_curvature() {
    return run_.exec->on_any_rank(curvature_.finds_one(run_.at, run_.tolerance));
  }

  bool follows_curvature() {
    if (may_follow_curvature()) {
      ++curvature_steps_;
      curvature_.follow(run_.at);
      return true;
    }
    return refute(
        "It may be a saddle: a variable whose derivatives all vanish, such as a radius of zero, would pay if "
        "it grew. Give it a bound that keeps it from zero.");
  }

  bool descends() {
    if (++descents_ > 10 || !run_.has_sweeps())
      return refute(
          "A constraint is violated where it is very steep, as beside a pole. Start further from there.");
    steep_.leave(run_.at);
    last_optimum_ = infinity;
    return true;
  }

  /// Ends a run whose test is too kind.
  bool refute(std::string_view advice) {
    run_.refuted = true;
    end_ = {status::stalled, none, advice};
    return false;
  }

  bool doubts_optimum() {
    const double objective = run_.at.objective();
    const bool gained =
        objective < std::exchange(last_optimum_, objective) - 10 * run_.tolerance * std::abs(objective);
    const bool explores = run_.exec->on_any_rank(gained) && may_perturb();
    if (explores && perturbs(perturbation_probe::lower_lagrangian)) return true;
    if (!run_.proves_optimal()) return after_rescaling();
    if (run_.exec->on_any_rank(steep_.finds_one(run_.at, run_.tolerance))) return descends();
    if (finds_negative_curvature()) return follows_curvature();
    if (explores || !perturbs(perturbation_probe::better_outright)) return false;
    if (may_perturb()) return true;
    run_.assess();
    return refute(
        "Its derivatives vanish, yet a small move improves it: it may be a saddle, or a function may round "
        "its "
        "result or drop derivatives.");
  }

  solver_state& run_;
  perturbation_probe perturbation_;
  curvature_probe curvature_;
  steep_rows steep_;
  plateau_probe plateau_;
  ending end_;
  double last_optimum_ = infinity;
  double first_magnitude_ = 0;  // of the objective, where the method last began
  int perturbations_ = 0, curvature_steps_ = 0, descents_ = 0, rescalings_ = 0;
};

}  // namespace psi::detail
