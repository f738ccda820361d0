#pragma once

/// The projected subgradient method on the dual function (Liu, Azarm and Chopra 2017, eqs. 23 to 27).

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <vector>

#include <psi/decomposition/penalty/averaging.hpp>
#include <psi/decomposition/penalty/weights.hpp>
#include <psi/decomposition/subproblems/sweeper.hpp>
#include <psi/methods/plan.hpp>
#include <psi/options/dual_decomposition.hpp>

namespace psi::detail {

class subgradient_method final : public coordinator {
 public:
  subgradient_method(solver_state& state, const dual_decomposition& options)
      : state_(state),
        options_(options),
        relaxed_(state.of, state.memory),
        sweeper_(state, relaxed_, schedule::ascending(state.of, state.exec, true),
                 {.solver = options.solver}),
        mean_(state.at, state.test, relaxed_),
        metric_(relaxed_.rows.size()),
        gaps_(metric_),
        last_gaps_(metric_) {}

  ending run(bool resumed) override {
    if (!resumed) choose_multipliers();
    sweeper_.restart(resumed);
    mean_.clear();
    double opening = infinity;
    for (int k = 1, window_end = least_window;; ++k) {
      const std::optional<ending> end = sweeper_.sweep();
      if (end && end->why == status::undefined) return *end;
      if (state_.has_converged()) return {status::converged};
      if (end && end->why != status::sweep_limit) return {end->why, end->part, advice(end->why)};
      measure_gaps();
      mean_.add(gaps_);
      if (end)
        return {end->why, none,
                try_mean(state_.test.residuals().largest()) || jumps_ ? advice(end->why) : ""};
      if (k == window_end) {
        jumps_ =
            state_.test.residuals().primal() > opening / 2 && state_.test.residuals().primal() > wide_gap;
        if (state_.test.residuals().largest() > good_rate * opening && try_mean(state_.test.tolerance))
          return {status::converged};
        opening = state_.test.residuals().largest();
        window_end += least_window + k / 4;
        mean_.clear();
      }
      move_multipliers(k);
    }
  }

 private:
  /// The mean is tried after each window of sweeps that leaves over a tenth of the residuals. Windows grow
  /// with the run.
  static constexpr int least_window = 10;
  static constexpr double good_rate = 0.1, wide_gap = 1e-2;
  static constexpr double most_growth =
      8;  ///< So that an adaptive step (Malitsky and Mishchenko 2020) at most triples.

  static const char* advice(status why) {
    if (why == status::unbounded)
      return "Multipliers alone cannot hold a subproblem: bound its variables, or use psi::alc.";
    if (why != status::sweep_limit) return "";
    return "The copies do not settle, as happens when the step is too long or a subproblem is not strictly "
           "convex in them; psi::alc needs neither.";
  }

  void choose_multipliers() {
    const bool known = state_.test.recognises_solution();
    for (int k = 0; const int j : relaxed_.rows) {
      relaxed_.multipliers[j] = known ? state_.at.multipliers[j] : 0;
      metric_[k++] = options_.step ? 1 : scaled_weight(state_.at, state_.test.scales(), j);
    }
    first_step_ = step_ = options_.step.value_or(1);
    growth_ = infinity;
  }

  bool try_mean(double goal) {
    if (!options_.average || !mean_.adopt_if_within(goal)) return false;
    state_.amend_history();
    return true;
  }

  /// In the metric's units, and without the slack of an inequality whose multiplier is already zero.
  void measure_gaps() {
    std::swap(gaps_, last_gaps_);
    for (int k = 0; const int j : relaxed_.rows) {
      const bool slack =
          !state_.of.rows[j].is_equality() && relaxed_.multipliers[j] == 0 && state_.at.values[j] < 0;
      gaps_[k] = slack ? 0 : metric_[k] * state_.at.values[j];
      ++k;
    }
  }

  double next_step(int k) {
    const double square = relaxed_.sum_over_rows([&](int i, int /*j*/) { return gaps_[i] * gaps_[i]; });
    const double change =
        relaxed_.sum_over_rows([&](int i, int /*j*/) { return std::pow(gaps_[i] - last_gaps_[i], 2); });
    switch (options_.rule) {
      case step_rule::constant: return first_step_;
      case step_rule::constant_length: return square > 0 ? first_step_ / std::sqrt(square) : 0;
      case step_rule::diminishing: return first_step_ / std::sqrt(k);
      case step_rule::square_summable: return first_step_ / k;
      case step_rule::adaptive: break;
    }
    if (k == 1 || moved_ == 0) return step_;
    const double step =
        std::min(std::sqrt(1 + std::min(growth_, most_growth)) * step_, moved_ / std::sqrt(2 * change));
    growth_ = step / step_;
    return step;
  }

  void move_multipliers(int k) {
    step_ = next_step(k);
    double square = 0;
    for (int i = 0; const int j : relaxed_.rows) {
      double move = step_ * metric_[i] * gaps_[i];
      if (!state_.of.rows[j].is_equality()) move = std::max(move, -relaxed_.multipliers[j]);
      relaxed_.multipliers[j] += move;
      square += i < relaxed_.counted ? std::pow(move / metric_[i], 2) : 0;
      ++i;
    }
    moved_ = std::sqrt(state_.of.halo.sum(square));
  }

  solver_state& state_;
  dual_decomposition options_;
  penalty relaxed_;  // with no weights: the ordinary Lagrangian
  sweeper sweeper_;
  averaging mean_;
  std::vector<double> metric_, gaps_, last_gaps_;
  double first_step_ = 0, step_ = 0, growth_ = 0, moved_ = 0;
  bool jumps_ = false;
};

template <std::same_as<dual_decomposition> Options>
std::unique_ptr<coordinator> make_coordinator(solver_state& state, const Options& options) {
  return std::make_unique<subgradient_method>(state, options);
}

template <std::same_as<dual_decomposition> Options>
plan plan_of(const problem& /*p*/, const Options& options) {
  return {attempt_by("dual_decomposition", options)};
}

}  // namespace psi::detail
