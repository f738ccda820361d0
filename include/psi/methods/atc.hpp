#pragma once

/// Analytical target cascading (Tosserams, Etman, Papalambros and Rooda 2006), for components whose links
/// form a tree.
///
///   psi::solve(system, psi::atc{});   // AL-AD: scaled, balanced and accelerated
///   psi::solve(system, psi::atc::paper(psi::atc_variant::quadratic_penalty, 1e-3));

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include <psi/decomposition/subproblems/levels.hpp>
#include <psi/methods/augmented_lagrangian.hpp>
#include <psi/methods/plan.hpp>

namespace psi {

enum class atc_variant : std::uint8_t {
  quadratic_penalty,      ///< QP: no multipliers; the weights grow until the gaps are as small as wanted.
  method_of_multipliers,  ///< AL: the inner loop converges before each update.
  alternating_directions  ///< AL-AD: one sweep before each update.
};

enum class atc_schedule : std::uint8_t {
  odd_even,          ///< The first, third, ... level, then the others.
  level_by_level,    ///< From the root down.
  nested_top_down,   ///< The upper levels converge before the next one is solved.
  nested_bottom_up,  ///< The lower levels do.
  diagonal           ///< The diagonal quadratic approximation: all subproblems are independent.
};

struct atc {
  double tolerance = 1e-6;
  int max_sweeps = 1000;

  atc_variant variant = atc_variant::alternating_directions;
  std::optional<atc_schedule> schedule{};  ///< Unset: odd_even for AL-AD, otherwise nested_top_down.
  std::string_view root{};                 ///< The sub-component at the top. Empty: the first.

  std::optional<double> weight{};  ///< The first w of every link. Unset: from the scales of the problem.
  weight_update update = weight_update::balanced;  ///< For AL and AL-AD.
  std::optional<double> beta{};                    ///< For growing weights. Unset: 2 for AL, 1 for AL-AD.
  std::optional<double> wanted_gap{};              ///< For QP. Unset: what the tolerance asks.
  stopping_rule stop = stopping_rule::residuals;
  bool accelerate = true;  ///< Takes effect for AL-AD with balanced weights.
  subproblem_solver solver{};
  psi::execution execution{};

  /// The settings of the paper's section 4, for its tolerance tau.
  static constexpr atc paper(atc_variant variant, double tolerance = 1e-3) {
    return {.tolerance = tolerance,
            .max_sweeps = 100'000,
            .variant = variant,
            .weight = 1,
            .update = weight_update::growing,
            .stop = stopping_rule::gaps,
            .accelerate = false};
  }
};

namespace detail {

inline bool is_nested(std::optional<atc_schedule> schedule) {
  return schedule == atc_schedule::nested_top_down || schedule == atc_schedule::nested_bottom_up;
}

inline void check_options(const atc& options) {
  constexpr std::string_view name = "atc";
  require_limits(name, options.tolerance, options.max_sweeps);
  require_choice(name, "variant", options.variant, atc_variant::alternating_directions);
  require_choice(name, "schedule", options.schedule.value_or(atc_schedule::diagonal), atc_schedule::diagonal);
  require_choice(name, "stop", options.stop, stopping_rule::gaps);
  require_growth(name, options.update, options.beta);
  require_positive(name, "weight", options.weight);
  require_positive(name, "wanted_gap", options.wanted_gap);
  const bool penalty_only = options.variant == atc_variant::quadratic_penalty;
  if (options.wanted_gap && !penalty_only) refuse("atc.wanted_gap acts only with the quadratic penalty");
  if (options.beta && penalty_only)
    refuse("atc.beta does not act with the quadratic penalty; set atc.wanted_gap");
  if (options.variant == atc_variant::alternating_directions && is_nested(options.schedule)) {
    refuse(
        "atc.schedule is nested, but alternating directions solve each subproblem once; choose another "
        "variant");
  }
}

inline schedule schedule_for(const solver_state& run, atc_schedule kind, std::string_view root) {
  const std::vector<int> level = levels_of(run.of.entire(), root);
  const auto rank = [&](int part) {
    if (kind == atc_schedule::odd_even) return level[part] % 2;
    return kind == atc_schedule::nested_bottom_up ? -level[part] : level[part];
  };
  schedule plan = schedule::ascending(run, kind == atc_schedule::diagonal);
  const std::vector<int> turn = schedule{plan.order}.turns();
  std::sort(plan.order.begin(), plan.order.end(),
            [&](int a, int b) { return std::pair(rank(a), turn[a]) < std::pair(rank(b), turn[b]); });
  // The innermost loop is over two levels, so the first level's end is none of the nested ones.
  for (int boundaries = 0; const int place : range{1, is_nested(kind) ? count(plan.order) : 1}) {
    if (rank(plan.order[place]) != rank(plan.order[place - 1]) && boundaries++ > 0)
      plan.nested_ends.push_back(place);
  }
  return plan;
}

template <std::same_as<atc> Options>
std::unique_ptr<coordinator> make_coordinator(solver_state& run, const Options& options) {
  const bool alternating = options.variant == atc_variant::alternating_directions;
  const bool paper_tests = options.stop == stopping_rule::gaps;
  lagrangian_settings settings{.tests = {.inner = alternating ? inner_loop::none : inner_loop::fix,
                                         .rule = options.stop,
                                         .as_for_atc = paper_tests},
                               .weight = options.weight,
                               .accelerate = options.accelerate,
                               .solver = options.solver};
  if (options.variant == atc_variant::quadratic_penalty) {
    settings.with_multipliers = false;
    settings.growth = {.rule = weight_growth::to_gap, .wanted_gap = options.wanted_gap};
    // The paper pairs tau = 1e-2, 1e-3, ... with wanted gaps of 1e-2, 10^-2.5, ...
    if (paper_tests && !options.wanted_gap) settings.growth->wanted_gap = 0.1 * std::sqrt(options.tolerance);
  } else if (options.update == weight_update::growing) {
    settings.growth = {.rule = weight_growth::always, .beta = options.beta.value_or(alternating ? 1 : 2)};
  }
  const atc_schedule kind =
      options.schedule.value_or(alternating ? atc_schedule::odd_even : atc_schedule::nested_top_down);
  return std::make_unique<augmented_lagrangian>(run, schedule_for(run, kind, options.root), settings);
}

template <std::same_as<atc> Options>
plan plan_of(const problem& /*p*/, const Options& options) {
  return {attempt_by("atc", options)};
}

}  // namespace detail
}  // namespace psi
