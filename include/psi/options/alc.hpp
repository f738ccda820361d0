#pragma once

/// Augmented Lagrangian coordination (Tosserams, Etman and Rooda 2008), for any partition.
///
///   psi::solve(system, psi::alc{});                       // scaled, balanced and accelerated
///   psi::solve(system, psi::alc::toolbox());              // the ALC toolbox with its defaults
///   psi::solve(system, psi::alc{.tolerance = 1e-9});

#include <cmath>
#include <cstdint>
#include <optional>
#include <string_view>

#include <psi/options/checks.hpp>
#include <psi/options/choices.hpp>
#include <psi/options/execution.hpp>
#include <psi/options/subproblem_solver.hpp>

namespace psi {

enum class sequence : std::uint8_t { ascend, descend, random };

struct alc {
  double tolerance = 1e-6;
  int max_sweeps = 1000;

  inner_loop inner = inner_loop::none;
  /// Outer iterations in which an inexact inner tolerance falls from 1 to tolerance / 100.
  int inexact_steps = 10;
  sequence order = sequence::ascend;
  std::uint64_t seed = 0;  ///< For the random sequence.

  std::optional<double> weight{};  ///< The first w of every link. Unset: from the scales of the problem.
  /// The first v. Unset: 0, or those of an earlier result that is the start.
  std::optional<double> multiplier{};
  bool estimate_weight = false;  ///< After one inner loop at `weight`, choose w by eq. 2.9 (2009).
  double alpha = 0.1;
  double typical_objective = 1;

  weight_update update = weight_update::balanced;
  std::optional<double> beta{}, gamma{};  ///< For growing weights. Unset: the toolbox's for the inner loop.
  stopping_rule stop = stopping_rule::residuals;
  bool accelerate = true;  ///< Takes effect with balanced weights, no inner loop and a fixed sequence.
  subproblem_solver solver{};
  psi::execution execution{};

  /// The defaults of Tosserams et al. (2009, table 3.2).
  static constexpr alc toolbox(inner_loop inner = inner_loop::none) {
    return {.tolerance = 1e-3,
            .inner = inner,
            .weight = 1e-3,
            .multiplier = 0,
            .estimate_weight = true,
            .update = weight_update::growing,
            .stop = stopping_rule::gaps,
            .accelerate = false};
  }
};

namespace detail {

inline void check_options(const alc& options) {
  constexpr std::string_view name = "alc";
  require_limits(name, options.tolerance, options.max_sweeps);
  require_choice(name, "inner", options.inner, inner_loop::none);
  require_choice(name, "order", options.order, sequence::random);
  require_growth(name, options.update, options.beta);
  require_choice(name, "stop", options.stop, stopping_rule::gaps);
  require_positive(name, "inexact_steps", options.inexact_steps);
  require_positive(name, "weight", options.weight);
  require_positive(name, "alpha", options.alpha);
  require_option(std::isfinite(options.typical_objective) && options.typical_objective != 0, name,
                 "typical_objective", options.typical_objective, "finite and not zero");
  const double multiplier = options.multiplier.value_or(0);
  require_option(std::isfinite(multiplier), name, "multiplier", multiplier, "finite");
  const double gamma = options.gamma.value_or(0.5);
  require_option(gamma > 0 && gamma < 1, name, "gamma", gamma, "between 0 and 1");
  if (options.gamma && options.update != weight_update::growing) {
    refuse("alc.gamma acts only with .update = psi::weight_update::growing");
  }
}

}  // namespace detail
}  // namespace psi
