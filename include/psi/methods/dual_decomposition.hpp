#pragma once

/// Dual decomposition by the projected subgradient method, as in Liu, Azarm and Chopra (2017, eqs. 23 to 27).
/// Subproblems see only multipliers, so they are independent, but they must be bounded at every multiplier.
///
///   psi::solve(system, psi::dual_decomposition{});
///   psi::solve(system, psi::dual_decomposition{.rule = psi::step_rule::constant, .step = 3});

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include <psi/decomposition/penalty/averaging.hpp>
#include <psi/decomposition/penalty/weights.hpp>
#include <psi/decomposition/subproblems/sweeper.hpp>
#include <psi/methods/plan.hpp>
#include <psi/options/choices.hpp>

namespace psi {

/// The step a of v <- v + a q after sweep k, for a first step s.
enum class step_rule : std::uint8_t {
  adaptive,         ///< From the dual function's measured curvature (Malitsky and Mishchenko 2020).
  constant,         ///< s
  constant_length,  ///< s / |q|
  diminishing,      ///< s / sqrt(k)
  square_summable   ///< s / k
};

struct dual_decomposition {
  double tolerance = 1e-6;
  int max_sweeps = 20'000;
  step_rule rule = step_rule::adaptive;
  /// The first step, in the user's units. Unset: from the scales of the problem.
  std::optional<double> step{};
  bool average = true;  ///< Returns a mean of recent iterates if that is better than the last.
  subproblem_solver solver{};
  psi::execution execution{};
};

namespace detail {

inline void check_options(const dual_decomposition& options) {
  constexpr std::string_view name = "dual_decomposition";
  require_limits(name, options.tolerance, options.max_sweeps);
  require_choice(name, "rule", options.rule, step_rule::square_summable);
  require_positive(name, "step", options.step);
}

class subgradient_method final : public coordinator {
 public:
  subgradient_method(solver_state& run, const dual_decomposition& options)
      : run_(run),
        options_(options),
        relaxed_(run.of, run.memory),
        sweeper_(run, relaxed_, schedule::ascending(run, true), {.solver = options.solver}),
        mean_(run, relaxed_),
        metric_(relaxed_.rows.size()),
        gaps_(metric_),
        last_gaps_(metric_) {}

  ending run(bool resumed) override {
    if (!resumed) choose_multipliers();
    sweeper_.restart(resumed);
    mean_.clear();
    double opening = infinity;
    for (int k = 1, window_end = 10;; ++k) {
      const std::optional<ending> end = sweeper_.sweep();
      if (end && end->why == status::undefined) return *end;
      if (run_.finished()) return {status::converged};
      if (end && end->why != status::sweep_limit) return {end->why, end->part, advice(end->why)};
      measure_gaps();
      mean_.add(gaps_);
      if (end) return {end->why, none, try_mean(run_.latest.largest()) || jumps_ ? advice(end->why) : ""};
      if (k == window_end) {
        jumps_ = run_.latest.primal() > 0.5 * opening && run_.latest.primal() > 1e-2;
        if (run_.latest.largest() > 0.1 * opening && try_mean(run_.tolerance)) return {status::converged};
        opening = run_.latest.largest();
        window_end += 10 + k / 4;
        mean_.clear();
      }
      move_multipliers(k);
    }
  }

 private:
  static std::string_view advice(status why) {
    if (why == status::unbounded)
      return "Multipliers alone cannot hold a subproblem: bound its variables, or use psi::alc.";
    if (why != status::sweep_limit) return "";
    return "The copies do not settle, as happens when the step is too long or a subproblem is not strictly "
           "convex in them; psi::alc needs neither.";
  }

  void choose_multipliers() {
    const bool known = run_.recognise_solution();
    for (int k = 0; const int j : relaxed_.rows) {
      relaxed_.multipliers[j] = known ? run_.at.multipliers[j] : 0;
      metric_[k++] = options_.step ? 1 : scaled_weight(run_, j);
    }
    first_step_ = step_ = options_.step.value_or(1);
    growth_ = infinity;
  }

  bool try_mean(double goal) {
    if (!options_.average || !mean_.adopt_if_within(goal)) return false;
    run_.amend_history();
    return true;
  }

  /// In the metric's units, and without the slack of an inequality whose multiplier is already zero.
  void measure_gaps() {
    std::swap(gaps_, last_gaps_);
    for (int k = 0; const int j : relaxed_.rows) {
      const bool slack =
          !run_.of.rows[j].is_equality() && relaxed_.multipliers[j] == 0 && run_.at.values[j] < 0;
      gaps_[k] = slack ? 0 : metric_[k] * run_.at.values[j];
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
        std::min(std::sqrt(1 + std::min(growth_, 8.0)) * step_, moved_ / std::sqrt(2 * change));
    growth_ = step / step_;
    return step;
  }

  void move_multipliers(int k) {
    step_ = next_step(k);
    double square = 0;
    for (int i = 0; const int j : relaxed_.rows) {
      double move = step_ * metric_[i] * gaps_[i];
      if (!run_.of.rows[j].is_equality()) move = std::max(move, -relaxed_.multipliers[j]);
      relaxed_.multipliers[j] += move;
      square += i < relaxed_.counted ? std::pow(move / metric_[i], 2) : 0;
      ++i;
    }
    moved_ = std::sqrt(run_.of.halo.sum(square));
  }

  solver_state& run_;
  dual_decomposition options_;
  penalty relaxed_;  // with no weights: the ordinary Lagrangian
  sweeper sweeper_;
  averaging mean_;
  std::vector<double> metric_, gaps_, last_gaps_;
  double first_step_ = 0, step_ = 0, growth_ = 0, moved_ = 0;
  bool jumps_ = false;
};

template <std::same_as<dual_decomposition> Options>
std::unique_ptr<coordinator> make_coordinator(solver_state& run, const Options& options) {
  return std::make_unique<subgradient_method>(run, options);
}

template <std::same_as<dual_decomposition> Options>
plan plan_of(const problem& /*p*/, const Options& options) {
  return {attempt_by("dual_decomposition", options)};
}

}  // namespace detail
}  // namespace psi
