#pragma once

/// What first-order residuals cannot see: scales that are far off, a saddle, a plateau, or a violation beside
/// a pole. After each run of a method, the safeguards look for a correction of the scales or a small move
/// that promises better. The driver runs the method again for as long as they find one.

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

#include <psi/termination/budget.hpp>
#include <psi/termination/ending.hpp>
#include <psi/termination/probes/negative_curvature.hpp>
#include <psi/termination/probes/perturbation.hpp>
#include <psi/termination/probes/plateau.hpp>
#include <psi/termination/probes/steep_rows.hpp>
#include <psi/termination/termination_test.hpp>

namespace psi::detail {

class safeguards {
 public:
  safeguards(termination_test& test, budget& sweeps, workspace& memory)
      : test_(test),
        sweeps_(sweeps),
        at_(test.at_),
        exec_(test.exec_),
        perturbation_(*at_.of, test.spare(), memory),
        curvature_(*at_.of, test.scales_, test.terms_, memory),
        steep_(*at_.of, test.scales_, memory),
        plateau_(*at_.of, test.spare(), memory) {}

  /// Moves a start off any plateau from which no method could.
  void check_start() { plateau_.leaves_constant_rows(at_, test_.tolerance); }

  /// Measures the iterate.
  void before_run() {
    sweeps_.next_review = sweeps_.used + sweeps_to_first_review;
    test_.measure();
    first_magnitude_ = test_.scales().magnitude();
  }

  /// Whether the method should run again, from the iterate as it is now. If not, `end` may get another
  /// reason.
  bool find_way_on(ending& end) {
    const bool was_rescaled = std::exchange(sweeps_.interrupted, false);
    if (end.why == status::undefined) return false;
    end_ = end;
    test_.refuted_ = end.why == status::no_interior;
    if (!test_.refuted_ && !at_.provisional) test_.try_better_multipliers();
    const bool again = test_.is_met() ? doubts_optimum() : was_rescaled ? after_rescaling() : mends_failure();
    end = end_;
    return again;
  }

 private:
  static constexpr int sweeps_to_first_review = 32;

  bool may_follow_curvature() const { return curvature_steps_ < 3 && sweeps_.has_sweeps(); }
  bool may_perturb() const { return perturbations_ < 5 && sweeps_.has_sweeps(); }

  bool perturbs(perturbation_probe::goal wanted) {
    const bool left = exec_.on_any_rank(perturbation_(at_, test_.scales(), wanted));
    perturbations_ += left ? 1 : 0;
    return left;
  }

  bool after_rescaling() {
    end_ = {sweeps_.has_sweeps() ? status::stalled : status::sweep_limit};
    last_optimum_ = infinity;
    return sweeps_.has_sweeps() && ++rescalings_ < 20;
  }

  bool mends_failure() {
    const bool infeasible = end_.why == status::infeasible;
    if (!infeasible && end_.why != status::stalled) return false;
    if (!test_.is_feasible() && may_perturb() && exec_.on_any_rank(plateau_.leaves(at_, test_.tolerance)))
      return ++perturbations_, true;
    if ((infeasible || test_.residuals().primal() > 0.1) && may_perturb() &&
        perturbs(perturbation_probe::less_violation))
      return true;
    if (may_follow_curvature() && test_.is_feasible() && test_.fit_multipliers(1e-3) &&
        finds_negative_curvature())
      return follows_curvature();
    if (rescalings_ < 5 && sweeps_.has_sweeps() && test_.rescale()) return after_rescaling();
    return infeasible && has_come_far() && after_rescaling();
  }

  /// Weights and limits that were chosen at a far point prove nothing here.
  bool has_come_far() const {
    const double now = test_.scales().magnitude();
    return rescalings_ < 10 && sweeps_.has_sweeps() &&
           exec_.on_any_rank(std::max(now, first_magnitude_) > 2 * std::min(now, first_magnitude_));
  }

  bool finds_negative_curvature() { return exec_.on_any_rank(curvature_.finds_one(at_, test_.tolerance)); }

  bool follows_curvature() {
    if (may_follow_curvature()) {
      ++curvature_steps_;
      curvature_.follow(at_);
      return true;
    }
    return refute(
        "It may be a saddle: a variable whose derivatives all vanish, such as a radius of zero, would pay if "
        "it grew. Give it a bound that keeps it from zero.");
  }

  bool descends() {
    if (++descents_ > 10 || !sweeps_.has_sweeps())
      return refute(
          "A constraint is violated where it is very steep, as beside a pole. Start further from there.");
    steep_.leave(at_);
    last_optimum_ = infinity;
    return true;
  }

  /// Ends a run whose residuals are too small.
  bool refute(std::string_view advice) {
    test_.refute();
    end_ = {status::stalled, none, advice};
    return false;
  }

  bool doubts_optimum() {
    const double objective = at_.objective();
    const bool gained =
        objective < std::exchange(last_optimum_, objective) - 10 * test_.tolerance * std::abs(objective);
    const bool explores = exec_.on_any_rank(gained) && may_perturb();
    if (explores && perturbs(perturbation_probe::lower_lagrangian)) return true;
    if (!test_.survives_rescaling()) return after_rescaling();
    if (exec_.on_any_rank(steep_.finds_one(at_, test_.tolerance))) return descends();
    if (finds_negative_curvature()) return follows_curvature();
    if (explores || !perturbs(perturbation_probe::better_outright)) return false;
    if (may_perturb()) return true;
    test_.measure();
    return refute(
        "Its gradient vanishes, yet a small move improves it: it may be a saddle, or a function may round "
        "its "
        "result or drop derivatives.");
  }

  termination_test& test_;
  budget& sweeps_;
  iterate& at_;
  executor& exec_;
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
