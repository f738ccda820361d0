#pragma once

/// Dual decomposition by the projected subgradient method, as in Liu, Azarm and Chopra (2017, eqs. 23 to 27).
/// Subproblems see only multipliers, so they are independent, but they must be bounded at every multiplier.
///
///   psi::solve(system, psi::dual_decomposition{});
///   psi::solve(system, psi::dual_decomposition{.rule = psi::step_rule::constant, .step = 3});

#include <cstdint>
#include <optional>
#include <string_view>

#include <psi/options/checks.hpp>
#include <psi/options/execution.hpp>
#include <psi/options/subproblem_solver.hpp>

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

}  // namespace detail
}  // namespace psi
