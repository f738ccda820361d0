#pragma once

/// A whole solve, the same for every method: start, run, test, hand over, conclude.

#include <algorithm>
#include <memory>
#include <string>

#include <psi/driver/best_point.hpp>
#include <psi/driver/conclusion.hpp>
#include <psi/driver/derivative_check.hpp>
#include <psi/methods/plan.hpp>
#include <psi/scaling/start.hpp>
#include <psi/termination/arbiter.hpp>

namespace psi::detail {

class driver {
 public:
  explicit driver(solver_state& state)
      : state_(state), all_sweeps_(state.sweeps.limit), best_(state.at, state.test, state.exec) {}

  outcome operator()(const plan& attempts) {
    for (int kinks = 0; const attempt& next : attempts) {
      if (next.resumes_first && !first_ran_out_) continue;
      if (!method_.empty()) hand_over();
      std::unique_ptr<coordinator> method = set_up(next);
      arbiter checks(state_.at, state_.test, state_.sweeps, state_.exec, state_.memory,
                     method->has_own_stopping_rule());
      const bool defined = start(method->starts_provisionally(), !next.resumes_first);
      end_ = defined ? run_and_test(*method, checks) : ending{status::undefined};
      if (state_.heeds_interruption()) recover();
      method.reset();
      state_.memory.clear();  // The next method, or the outcome, can take its place.
      if (&next == attempts.data()) first_ran_out_ = end_.why == status::sweep_limit;
      // Another method may get off a kink, but hardly a third.
      kinks += checks.ended_on_kink ? 1 : 0;
      if (!defined || !is_stuck() || kinks == 2) break;
    }
    if (!is_solved() && best_.exists()) return_to_best();
    return conclude();
  }

 private:
  /// A method checks its data and allocates before anything is evaluated.
  std::unique_ptr<coordinator> set_up(const attempt& next) {
    method_ = next.method;
    state_.sweeps.limit = state_.sweeps.used + std::min(next.most_sweeps, all_sweeps_ - state_.sweeps.used);
    std::unique_ptr<coordinator> method = next.make(state_);
    if (state_.watched_by != nullptr) state_.watched_by->begin();
    return method;
  }

  /// From the user's start, or from the best point so far if that is better. False if a function is
  /// undefined.
  bool start(bool provisionally, bool may_take_best) {
    state_.at.provisional = provisionally;
    starter first_iterate(state_.of, state_.test.spare());
    note_ = first_iterate.note();
    const bool defined = first_iterate(state_.at);
    state_.test.note_start();
    if (defined && state_.of.watch != nullptr) state_.of.watch->note_point(state_.at);
    if (defined && may_take_best && best_.exists()) choose_between_start_and_best();
    return defined;
  }

  ending run_and_test(coordinator& method, arbiter& checks) {
    checks.begin();
    ending end;
    do {
      end = method.run(checks.resumes());
      state_.heeds_interruption();
    } while (checks.finds_way_on(end));
    evidence_ = std::move(checks.found);
    if (!state_.history.empty() && end.why != status::undefined) state_.amend_history();
    return end;
  }

  /// Calls were refused, so the iterate may be one that has no values.
  [[gnu::cold]] void recover() {
    const point* best = state_.of.watch == nullptr ? nullptr : state_.of.watch->best_point();
    if (best == nullptr || best->of != &state_.of ||
        !state_.exec.on_any_rank(end_.why == status::undefined || state_.at.undefined_row() != none))
      return;
    static_cast<point&>(state_.at) = *best;
    state_.test.measure();
    end_ = {status::stopped};
  }

  bool is_solved() const { return end_.why != status::undefined && state_.test.is_met(); }
  bool is_stuck() const {
    return !is_solved() && state_.sweeps.stopped_because.empty() && state_.sweeps.used < all_sweeps_;
  }

  /// Notes where the last method got to, and leaves nothing of it for the next.
  [[gnu::cold]] void hand_over() {
    best_.consider(method_, end_);
    tried_ += concatenate(tried_.empty() ? " Methods tried: " : ", ", method_, " (", name_of(end_.why),
                          " at sweep ", state_.sweeps.used, ")");
    state_.test.forget();
    std::fill(state_.at.multipliers.begin(), state_.at.multipliers.end(), 0);
  }

  [[gnu::cold]] void choose_between_start_and_best() {
    state_.test.measure();
    if (!best_.is_better_start()) return;
    const bool provisional = state_.at.provisional;
    best_.restore();
    state_.at.synchronise();
    if (state_.at.provisional && !provisional) {
      state_.at.provisional = false;
      state_.at.differentiate();
    }
  }

  [[gnu::cold]] void return_to_best() {
    hand_over();
    best_.restore();
    state_.test.measure();
    state_.test.is_refuted = true;  // It has failed the test once.
    method_ = best_.method;
    if (state_.sweeps.stopped_because.empty()) end_ = best_.end;
  }

  outcome conclude() {
    if (!tried_.empty())
      note_ = concatenate(tried_, is_solved() ? concatenate(", then ", method_) : "", ".", note_);
    if (end_.why != status::undefined && !state_.sweeps.was_cut_short) {
      const std::string wrong =
          state_.of.halo.first_text(describe_wrong_jacobian(state_.at, state_.test.tolerance));
      if (!wrong.empty()) state_.test.is_refuted = true;
      note_ += wrong;
      // Probes leave the states at other points.
      for (const problem::block& block : state_.of.blocks) {
        if (state_.of.is_state_equation(block)) state_.at.evaluate(block);
      }
    }
    state_.test.release_undivided();
    outcome result = detail::conclude(state_, end_, evidence_);
    result.method = method_;
    result.message += note_;
    return result;
  }

  solver_state& state_;
  const int all_sweeps_;
  best_point best_;
  std::string_view method_;
  ending end_;
  evidence evidence_;
  std::string tried_, note_;
  bool first_ran_out_ = false;
};

[[gnu::noinline]] inline outcome drive(solver_state& state, const plan& attempts) {
  return driver(state)(attempts);
}

/// What a solve is to do with a problem.
struct solve_order {
  plan attempts;
  double tolerance;
  int max_sweeps;
  executor& exec;
  monitor* watcher;
};

inline outcome drive(const problem& p, const solve_order& order) {
  solver_state state(p, order.tolerance, order.max_sweeps, order.exec, order.watcher);
  return drive(state, order.attempts);
}

}  // namespace psi::detail
