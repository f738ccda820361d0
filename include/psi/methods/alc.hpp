#pragma once

/// Turns the options of psi::alc into a schedule and the settings of the augmented Lagrangian method.

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>

#include <psi/methods/augmented_lagrangian.hpp>
#include <psi/methods/plan.hpp>
#include <psi/options/alc.hpp>

namespace psi::detail {

template <std::same_as<alc> Options>
std::unique_ptr<coordinator> make_coordinator(solver_state& state, const Options& options) {
  schedule turns = schedule::ascending(state.of, state.exec);
  if (options.order == sequence::descend) std::reverse(turns.order.begin(), turns.order.end());
  if (options.order == sequence::random) turns.random_state = options.seed;
  const bool single = options.inner == inner_loop::none;
  lagrangian_settings settings{.tests = {options.inner, options.inexact_steps, options.stop},
                               .weight = options.weight,
                               .multiplier = options.multiplier,
                               .accelerate = options.accelerate,
                               .solver = options.solver};
  if (options.update == weight_update::growing) {
    // The defaults of the ALC toolbox (Tosserams et al. 2009).
    const double gamma = single ? 0.75 : options.inner == inner_loop::inexact ? 0.5 : 0.4;
    settings.growth = {weight_growth::when_slow, options.beta.value_or(single ? 1.2 : 2.2),
                       options.gamma.value_or(gamma)};
  }
  if (options.estimate_weight) settings.estimate = {options.alpha, options.typical_objective};
  return std::make_unique<augmented_lagrangian>(state, std::move(turns), settings);
}

template <std::same_as<alc> Options>
plan plan_of(const problem& /*p*/, const Options& options) {
  return {attempt_by("alc", options)};
}

}  // namespace psi::detail
