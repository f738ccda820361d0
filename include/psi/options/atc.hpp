#pragma once

/// Analytical target cascading (Tosserams, Etman, Papalambros and Rooda 2006), for components whose links
/// form a tree.
///
///   psi::solve(system, psi::atc{});   // AL-AD: scaled, balanced and accelerated
///   psi::solve(system, psi::atc::paper(psi::atc_variant::quadratic_penalty, 1e-3));

#include <cstdint>
#include <optional>
#include <string_view>

#include <psi/options/checks.hpp>
#include <psi/options/choices.hpp>
#include <psi/options/execution.hpp>
#include <psi/options/subproblem_solver.hpp>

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

}  // namespace detail
}  // namespace psi
