#pragma once

/// A whole solve, the same for every method: start, run, test, hand over, conclude.

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>

#include <psi/driver/best_point.hpp>
#include <psi/driver/conclusion.hpp>
#include <psi/driver/derivative_check.hpp>
#include <psi/driver/restarts.hpp>
#include <psi/methods/plan.hpp>
#include <psi/scaling/start.hpp>

namespace psi::detail {

class driver {
 public:
  explicit driver(solver_state& run) : run_(run), all_sweeps_(run.max_sweeps) {}

  outcome operator()(const plan& attempts) {
    for (const attempt& each : attempts) {
      if (each.only_if_cut_short && !first_was_cut_short_) continue;
      if (!method_.empty()) set_aside();
      const bool began = make(each);
      if (&each == attempts.data()) first_was_cut_short_ = end_.why == status::sweep_limit;
      if (!began || !is_stuck()) break;
    }
    if (!is_solved() && best_.exists()) return_to_best();
    return conclude();
  }

 private:
  /// False if a function is undefined at the start. A method allocates before its first evaluation.
  bool make(const attempt& next) {
    method_ = next.method;
    run_.max_sweeps = run_.sweeps + std::min(next.most_sweeps, all_sweeps_ - run_.sweeps);
    std::unique_ptr<coordinator> method = next.make(run_);
    if (run_.watched_by != nullptr) run_.watched_by->begin();
    restarts run_and_test(run_);
    const bool defined = start(method->starts_provisionally());
    if (defined && best_.exists() && !next.only_if_cut_short) choose_between_start_and_best();
    end_ = defined ? run_and_test(*method) : ending{status::undefined};
    method.reset();
    run_.memory.clear();  // The next method, or the outcome, can take its place.
    return defined;
  }

  bool start(bool provisionally) {
    run_.at.provisional = provisionally;
    starter start(run_.of, run_.scales.spare());
    note_ = start.note();
    const bool defined = start(run_.at);
    for (const double value : run_.at.z) run_.largest_start = std::max(run_.largest_start, std::abs(value));
    return defined;
  }

  bool is_solved() const { return end_.why != status::undefined && run_.optimal(); }
  bool is_stuck() const { return !is_solved() && run_.stopped_because.empty() && run_.sweeps < all_sweeps_; }

  [[gnu::cold]] void set_aside() {
    best_.consider(run_, method_, end_);
    tried_ += concatenate(tried_.empty() ? " Methods tried: " : ", ", method_, " (", name_of(end_.why),
                          " at sweep ", run_.sweeps, ")");
    run_.forget_scales();
    std::fill(run_.at.multipliers.begin(), run_.at.multipliers.end(), 0);
  }

  [[gnu::cold]] void choose_between_start_and_best() {
    run_.assess();
    if (!best_.is_better_start(run_)) return;
    const bool provisional = run_.at.provisional;
    best_.restore(run_);
    if (run_.at.provisional && !provisional) {
      run_.at.provisional = false;
      run_.at.differentiate();
    }
  }

  [[gnu::cold]] void return_to_best() {
    set_aside();
    best_.restore(run_);
    run_.assess();
    run_.refuted = true;  // It has failed the test once.
    method_ = best_.method;
    end_ = run_.stopped_because.empty() ? best_.end : end_;
  }

  outcome conclude() {
    if (!tried_.empty())
      note_ = concatenate(tried_, is_solved() ? concatenate(", then ", method_) : "", ".", note_);
    if (end_.why != status::undefined) note_ += confirm_jacobians(run_);
    // Probes leave the states at other points.
    for (const problem::block& block : run_.of.blocks) {
      if (run_.of.is_state_equation(block) && end_.why != status::undefined) run_.at.evaluate(block);
    }
    outcome result = detail::conclude(run_, end_);
    result.method = method_;
    result.message += note_;
    return result;
  }

  solver_state& run_;
  const int all_sweeps_;
  best_point best_;
  std::string_view method_;
  ending end_;
  std::string tried_, note_;
  bool first_was_cut_short_ = false;
};

inline outcome drive(solver_state& run, const plan& attempts) { return driver(run)(attempts); }

}  // namespace psi::detail
