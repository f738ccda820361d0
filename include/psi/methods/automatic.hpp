#pragma once

/// The plan of psi::automatic, from what the problem declares. docs/methods.md states the rule.

#include <algorithm>
#include <concepts>

#include <psi/methods/alc.hpp>
#include <psi/methods/all_in_one.hpp>
#include <psi/methods/dsqp.hpp>
#include <psi/options/automatic.hpp>
#include <psi/problem/response_ring.hpp>

namespace psi::detail {

/// Black boxes, programs, bodies without derivatives, and states.
inline bool has_costly_calls(const problem& p) {
  return std::any_of(p.blocks.begin(), p.blocks.end(),
                     [](const problem::block& each) { return !each.exact || each.with_partials != nullptr; });
}

template <std::same_as<automatic> Options>
plan plan_of(const problem& p, const Options& options) {
  // Where these methods succeed at all, they seldom take more sweeps. Together they leave ALC its usual
  // 1,000.
  constexpr int alc_sweeps = 150, dsqp_sweeps = 500, all_in_one_sweeps = 20;
  // The dense method costs the cube of its size.
  constexpr int most_dense = 500;

  attempt by_alc = attempt_by("alc", alc{.max_sweeps = options.max_sweeps, .execution = options.execution});
  if (!p.delegations.empty()) return {by_alc};
  plan order;
  if (p.solvers != nullptr || !(has_costly_calls(p) || has_response_ring(p))) {
    order.push_back(by_alc);
    order.back().most_sweeps = alc_sweeps;
    by_alc.resumes_first = true;
  }
  order.push_back(dsqp_attempt<merging_solver>(dsqp_sweeps));
  if (std::max(count(p.variables), count(p.rows)) <= most_dense && !options.execution.has_ranks())
    order.push_back(attempt_by("all_in_one", all_in_one{.max_sweeps = all_in_one_sweeps}));
  order.push_back(by_alc);
  return order;
}

}  // namespace psi::detail
