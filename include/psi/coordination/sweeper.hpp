#pragma once

/// Solves the subproblems in turn under fixed penalties, and has each sweep judged.

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <psi/coordination/penalty.hpp>
#include <psi/coordination/schedule.hpp>
#include <psi/coordination/stall.hpp>
#include <psi/coordination/subproblems.hpp>

namespace psi::detail {

struct sweep_settings {
  bool loose = false;            ///< Solves subproblems only as well as the present residuals deserve.
  bool tethered = false;         ///< Raises the weights of a subproblem that runs away from its neighbours.
  bool slacks_in_first = false;  ///< Only the first subproblem moves the slacks, as in the ALC toolbox.
  subproblem_solver solver{};
};

class sweeper {
 public:
  sweeper(search& run, penalty& relaxed, schedule plan, sweep_settings settings)
      : run_(run),
        penalty_(relaxed),
        subproblems_(run, relaxed, settings.solver),
        plan_(std::move(plan)),
        settings_(settings),
        before_(plan_.simultaneous ? run.at.z.size() : 0) {}

  const schedule& plan() const { return plan_; }

  /// The point from which the last simultaneous sweep started.
  const std::vector<double>& before() const { return before_; }

  void restart(bool resumed) {
    subproblems_.adopt_iterate(resumed);
    penalty_.update_slacks(run_.at);
    stall_ = {};
    solves_ = 0;
  }

  /// Whether the tether has changed weights since this was last asked.
  bool reweighted() { return std::exchange(reweighted_, false); }

  /// Returns the reason to stop, unless that is convergence.
  std::optional<ending> sweep() {
    plan_.shuffle();
    return pass(indices(plan_.order));
  }

  /// Solves the subproblems at some places of the order. As many solves as there are parts count as a sweep.
  std::optional<ending> pass(range places) {
    if (plan_.simultaneous) before_ = run_.at.z;
    std::optional<ending> end;
    for (const int place : places) {
      const std::optional<ending> failure = solve(plan_.order[place]);
      if (failure && failure->why == status::undefined) return failure;
      if (!end) end = failure;
    }
    if (plan_.simultaneous && !subproblems_.publish()) return ending{status::undefined};
    if (!settings_.slacks_in_first || plan_.simultaneous) penalty_.update_slacks(run_.at);
    solves_ += places.size();
    if (solves_ < count(plan_.order) && !end) return std::nullopt;
    solves_ = std::max(0, solves_ - count(plan_.order));
    const std::optional<ending> limit = judge_sweep();
    return end ? end : limit ? limit : diagnose();
  }

  /// Whether the last verdict is of the present iterate.
  bool judged() const { return judged_; }

  /// Counts and judges a part of a sweep with which a run ends.
  void finish() {
    if (!judged_) judge_sweep();
  }

 private:
  std::optional<ending> judge_sweep() {
    penalty_.estimate_multipliers(run_.at);
    judged_ = true;
    return run_.finish_sweep();
  }

  std::optional<ending> solve(int part) {
    if (std::exchange(judged_, false)) unfinished_ = false;
    const nlp_status found = settings_.tethered ? solve_tethered(part) : solve_once(part);
    if (found == nlp_status::undefined) return ending{status::undefined, part};
    if (plan_.simultaneous) {
      for (const int i : run_.of.parts[part].variables) run_.at.z[i] = before_[i];
    } else if (settings_.slacks_in_first && part == 0) {
      penalty_.update_slacks(run_.at);
    }
    unfinished_ = unfinished_ || found == nlp_status::unfinished;
    if (found == nlp_status::unbounded || found == nlp_status::no_interior)
      return ending{status_of(found), part};
    if (subproblems_.infeasible(part)) return ending{status::infeasible, part};
    return std::nullopt;
  }

  nlp_status solve_once(int part) {
    const double tight = run_.subproblem_tolerance();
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
    constexpr int most_raises = 10;
    const double allowed = std::max(3.0, 2 * widest_gap(part));
    nlp_status found = solve_once(part);
    if (found == nlp_status::undefined) return found;
    const auto retry = [&](double factor) {
      subproblems_.for_each_relaxed_row(part, [&](int j) { penalty_.weights[j] *= factor; });
      subproblems_.undo(part);
      found = solve_once(part);
    };
    int raises = 0;
    for (; raises < most_raises && widest_gap(part) > allowed; ++raises) retry(step);
    if (widest_gap(part) > allowed) {
      retry(std::pow(step, -raises));
    } else if (raises > 0) {
      reweighted_ = true;
    }
    return found;
  }

  /// Recognises a run that cannot end well.
  std::optional<ending> diagnose() {
    for (const int j : penalty_.rows) {
      const double unit = run_.scales.unit[j];
      const bool open = run_.of.rows[j].violation(run_.at.values[j]) > run_.tolerance * unit;
      if (open && std::abs(penalty_.multipliers[j]) * unit > 1e13 * run_.scales.energy_of_row(j)) {
        return ending{status::infeasible};
      }
    }
    if (!subproblems_.coupled() && stall_.stalled(run_, unfinished_)) return ending{status::stalled};
    return std::nullopt;
  }

  search& run_;
  penalty& penalty_;
  subproblems subproblems_;
  schedule plan_;
  sweep_settings settings_;
  std::vector<double> before_;
  stall_watch stall_;
  int solves_ = 0;
  bool reweighted_ = false, unfinished_ = false, judged_ = true;
};

}  // namespace psi::detail
