#pragma once

/// Turns the options of psi::atc into a schedule by levels and the settings of the augmented Lagrangian
/// method.

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include <psi/decomposition/subproblems/levels.hpp>
#include <psi/methods/augmented_lagrangian.hpp>
#include <psi/methods/plan.hpp>
#include <psi/options/atc.hpp>

namespace psi::detail {

inline schedule schedule_for(const problem& p, const executor& exec, atc_schedule kind,
                             std::string_view root) {
  const std::vector<int> level = levels_of(p.entire(), root);
  const auto rank = [&](int part) {
    if (kind == atc_schedule::odd_even) return level[part] % 2;
    return kind == atc_schedule::nested_bottom_up ? -level[part] : level[part];
  };
  schedule sweep = schedule::ascending(p, exec, kind == atc_schedule::diagonal);
  const std::vector<int> turn = schedule{sweep.order}.turns();
  std::sort(sweep.order.begin(), sweep.order.end(),
            [&](int a, int b) { return std::pair(rank(a), turn[a]) < std::pair(rank(b), turn[b]); });
  // The innermost loop is over two levels, so the first level's end is none of the nested ones.
  for (int boundaries = 0; const int place : range{1, is_nested(kind) ? count(sweep.order) : 1}) {
    if (rank(sweep.order[place]) != rank(sweep.order[place - 1]) && boundaries++ > 0)
      sweep.nested_ends.push_back(place);
  }
  return sweep;
}

template <std::same_as<atc> Options>
std::unique_ptr<coordinator> make_coordinator(solver_state& state, const Options& options) {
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
  return std::make_unique<augmented_lagrangian>(state, schedule_for(state.of, state.exec, kind, options.root),
                                                settings);
}

template <std::same_as<atc> Options>
plan plan_of(const problem& /*p*/, const Options& options) {
  return {attempt_by("atc", options)};
}

}  // namespace psi::detail
