#pragma once

/// Solves the subproblems in turn under fixed penalties, and has each sweep judged.

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include <psi/coordination/penalty.hpp>
#include <psi/coordination/schedule.hpp>
#include <psi/coordination/subproblems.hpp>

namespace psi::detail {

struct sweep_settings {
  bool loose = false;            ///< Solves subproblems only as well as the present residuals deserve.
  bool tethered = false;         ///< Raises the weights of a subproblem that runs away from its neighbours.
  bool slacks_in_first = false;  ///< Only the first subproblem moves the slacks, as in the ALC toolbox.
};

class sweeper {
 public:
  sweeper(search& run, penalty& relaxed, schedule plan, sweep_settings settings)
      : run_(run),
        penalty_(relaxed),
        subproblems_(run, relaxed),
        plan_(std::move(plan)),
        settings_(settings) {}

  const schedule& plan() const { return plan_; }

  void restart() {
    subproblems_.adopt_iterate();
    penalty_.update_slacks(run_.at);
    least_residual_ = last_objective_ = infinity;
    fruitless_ = 0;
  }

  /// Whether the tether has changed weights since this was last asked.
  bool reweighted() { return std::exchange(reweighted_, false); }

  /// Returns the reason to stop, unless that is convergence.
  std::optional<ending> sweep() {
    plan_.shuffle();
    unfinished_ = false;
    std::optional<ending> end;
    for (const int part : plan_.order) {
      const std::optional<ending> failure = solve(part);
      if (failure && failure->why == status::undefined) return failure;
      if (!end) end = failure;
    }
    if (!settings_.slacks_in_first) penalty_.update_slacks(run_.at);
    penalty_.estimate_multipliers(run_.at);
    const std::optional<ending> limit = run_.finish_sweep();
    return end ? end : limit ? limit : diagnose();
  }

 private:
  std::optional<ending> solve(int part) {
    const nlp_status found = settings_.tethered ? solve_tethered(part) : solve_once(part);
    if (settings_.slacks_in_first && part == 0) penalty_.update_slacks(run_.at);
    unfinished_ = unfinished_ || found == nlp_status::unfinished;
    if (found == nlp_status::undefined) return ending{status::undefined, part};
    if (found == nlp_status::unbounded) return ending{status::unbounded, part};
    if (subproblems_.infeasible(part)) return ending{status::infeasible, part};
    return std::nullopt;
  }

  nlp_status solve_once(int part) {
    const double tight = 0.01 * std::min(run_.tolerance, 1e-4);
    const bool loose = settings_.loose && subproblems_.coupled();
    const double tolerance = loose ? std::max(tight, 3e-3 * std::min(1.0, run_.latest.largest())) : tight;
    return subproblems_.solve(part, tolerance, !settings_.slacks_in_first || part == 0);
  }

  /// The widest gap of a part's relaxed rows, in the units of the last verdict.
  double widest_gap(int part) const {
    double widest = 0;
    subproblems_.for_each_relaxed_row(part, [&](int j) {
      const double unit = run_.scales.unit[j];
      if (unit > 0) widest = std::max(widest, run_.of.rows[j].violation(run_.at.values[j]) / unit);
    });
    return widest;
  }

  /// A nonconvex objective can outweigh a low penalty, and the subproblem then leaves for a far bound or for
  /// infinity. If no weight holds it, its own constraints make the gap, and the weights go back.
  nlp_status solve_tethered(int part) {
    constexpr double step = 3;
    const double allowed = std::max(3.0, 2 * widest_gap(part));
    nlp_status found = solve_once(part);
    if (found == nlp_status::undefined) return found;
    const auto retry = [&](double factor) {
      subproblems_.for_each_relaxed_row(part, [&](int j) { penalty_.weights[j] *= factor; });
      subproblems_.undo(part);
      found = solve_once(part);
    };
    int raises = 0;
    for (; widest_gap(part) > allowed; ++raises) {
      if (raises == 10) {
        retry(std::pow(step, -raises));
        return found;
      }
      retry(step);
    }
    reweighted_ = reweighted_ || raises > 0;
    return found;
  }

  /// Recognises a run that cannot end well.
  std::optional<ending> diagnose() {
    for (const int j : penalty_.rows) {
      const double energy = run_.scales.energy[run_.of.entries[run_.of.rows[j].entries.first].variable];
      const bool open = run_.of.rows[j].violation(run_.at.values[j]) > run_.tolerance * run_.scales.unit[j];
      if (open && std::abs(penalty_.multipliers[j]) * run_.scales.unit[j] > 1e13 * energy)
        return ending{status::infeasible};
    }
    if (subproblems_.coupled()) return std::nullopt;
    // Without coupling, only fresh scales distinguish one sweep from the last.
    const double objective = run_.at.objective();
    const bool progress =
        run_.latest.largest() < 0.5 * least_residual_ || (unfinished_ && objective < last_objective_);
    least_residual_ = std::min(least_residual_, run_.latest.largest());
    last_objective_ = std::min(last_objective_, objective);
    fruitless_ = progress ? 0 : fruitless_ + 1;
    if (fruitless_ >= 8) return ending{status::stalled};
    return std::nullopt;
  }

  search& run_;
  penalty& penalty_;
  subproblems subproblems_;
  schedule plan_;
  sweep_settings settings_;
  double least_residual_ = infinity, last_objective_ = infinity;
  int fruitless_ = 0;
  bool reweighted_ = false, unfinished_ = false;
};

}  // namespace psi::detail
