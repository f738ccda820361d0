#pragma once

/// What a method works on, and the interface of a method.

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <psi/termination/budget.hpp>
#include <psi/termination/ending.hpp>
#include <psi/termination/termination_test.hpp>

namespace psi::detail {

/// Only the driver, the methods and their loops get all of it. An ingredient gets the members that it reads.
class solver_state {
 public:
  const problem& of;
  executor& exec;
  iterate at;
  termination_test test;
  budget sweeps;
  workspace memory{};  ///< For the method's arrays.
  std::vector<sweep_record> history{};
  std::int64_t exchanges = 0;
  monitor* watched_by;

  solver_state(const problem& p, double tolerance, int max_sweeps, executor& its_exec = serial_executor(),
               monitor* watcher = nullptr)
      : of(p), exec(its_exec), at(p), test(at, exec, tolerance), sweeps{max_sweeps}, watched_by(watcher) {
    history.reserve(std::min(max_sweeps, most_reserved));
  }

  /// Measures the iterate, on which the ranks agree, and records it. Returns the reason to stop, unless that
  /// is convergence.
  std::optional<ending> finish_sweep() {
    const double before = test.residuals().largest();
    auto evaluations = static_cast<double>(at.evaluations);
    double runaways = test.runaway() != none ? 1 : 0;
    of.halo.post(evaluations, reduction::sum);
    of.halo.post(runaways, reduction::sum);
    test.measure_sweep();
    if (test.residuals().largest() < before / 2) forget_troubles();
    // Ranks count the calls of the measurement itself a sweep later.
    record({test.scales().objective(), residuals_of(test.residuals()),
            of.halo.exists() ? static_cast<std::int64_t>(evaluations) : at.evaluations});
    if (sweeps.used == sweeps.next_review) {
      sweeps.next_review *= 2;
      if (sweeps.has_sweeps() && !test.is_met()) review();
    }
    if (of.is_noisy() && rests_within_noise()) sweeps.interrupted = budget::interruption::at_rest;
    return limit(runaways > 0);
  }

  /// For a method that knows that it is far from the end, and has residuals of its own.
  std::optional<ending> finish_sweep(const residuals& estimate) {
    record({at.objective(), estimate, at.all_evaluations()});
    if (sweeps.used == sweeps.next_review) sweeps.next_review *= 2;
    return limit(of.halo.any(test.runaway() != none));
  }

  /// Whether the method should stop after the last sweep, as it has converged.
  bool has_converged() { return test.ends_run(sweeps.used); }

  /// For a method that has replaced the iterate of the last sweep.
  void amend_history() {
    history.back() = {at.objective(), residuals_of(test.residuals()), at.all_evaluations()};
  }

  /// Whether calls have been refused. If so, the run is over.
  bool heeds_interruption() {
    const std::string_view why = watched_by == nullptr ? "" : watched_by->interruption();
    if (why.empty()) return false;
    sweeps.stopped_because = why;
    return sweeps.was_cut_short = true;
  }

  /// For a subsystem that is solved many times.
  void begin_again(double tolerance) {
    sweeps.used = 0;
    history.clear();
    test.begin_again(tolerance);
  }

 private:
  /// Of the history, so that a sweep allocates nothing.
  static constexpr int most_reserved = 100'000;

  void record(const sweep_record& found) {
    ++sweeps.used;
    history.push_back(found);
    if (watched_by != nullptr) tell_monitor();
  }

  std::optional<ending> limit(bool has_run_away) const {
    if (has_run_away) return ending{status::unbounded};
    if (!sweeps.may_go_on()) return ending{status::sweep_limit};
    return std::nullopt;
  }

  /// A state equation that failed before the last progress is not why a run ends.
  void forget_troubles() {
    for (const std::shared_ptr<discipline>& each : of.disciplines)
      each->last_trouble = discipline::trouble::nothing;
  }

  void tell_monitor() {
    if (heeds_interruption()) return;
    if (of.watch != nullptr) of.watch->note_point(at);
    const int link = test.residuals().consistency.at;
    sweeps.stopped_because =
        watched_by->reason_to_stop(sweeps.used, history.back(), link == none ? "" : of.row_name(link));
  }

  /// It is asked once in so many sweeps, over which the objective must have stayed within its noise.
  [[gnu::cold]] bool rests_within_noise() const {
    constexpr int window = 8;
    constexpr double scatter = 6;  // Both the values and the steps are noisy.
    if (!sweeps.may_examine || history.size() < window || sweeps.used % window != 0 || !sweeps.has_sweeps() ||
        test.is_met())
      return false;
    const auto [least, most] =
        std::ranges::minmax(std::span(history).last(window / 2), {}, &sweep_record::objective);
    return most.objective - least.objective <= scatter * at.objective_noise() &&
           test.residuals().primal() <= nearly_feasible;
  }

  /// By how far the residuals have fallen in the second half of the run.
  [[gnu::cold]] void review() {
    // A run that needs more than half its sweeps for a digit lags, and one that does not gain a bit is at
    // rest.
    constexpr double lagging = 0.1, at_rest = 0.5;
    const residuals& then = history[history.size() / 2].residuals;
    const double left =
        test.residuals().largest() / std::max({then.consistency, then.feasibility, then.optimality});
    if (left > at_rest && sweeps.may_examine && sweeps.used >= sweeps.first_examination &&
        test.residuals().primal() <= nearly_feasible) {
      sweeps.interrupted = budget::interruption::at_rest;
    } else if (left > lagging && test.rescale()) {
      sweeps.interrupted = budget::interruption::rescaled;
    }
  }
};

/// A method at work on a solver_state.
class coordinator {
 public:
  coordinator() = default;
  coordinator(const coordinator&) = delete;
  coordinator& operator=(const coordinator&) = delete;
  virtual ~coordinator() = default;

  /// Whether forward differences are enough for its start.
  virtual bool starts_provisionally() const { return false; }

  /// Whether it ends by a paper's rule.
  virtual bool has_own_stopping_rule() const { return false; }

  /// Goes on from the iterate, which is evaluated and measured, and leaves it so. If `resumed`, the problem
  /// has changed only a little since the last run, and what was learnt then still holds.
  virtual ending run(bool resumed) = 0;
};

/// Of a solver inside a method: two digits finer than the method's, so that its error does not show there.
inline double inner_tolerance(double tolerance) {
  constexpr double share = 0.01, loosest = 1e-4, rounding = 1e-14;
  return std::max(rounding, share * std::min(tolerance, loosest));
}

}  // namespace psi::detail
