#pragma once

/// The default. It chooses a method from the declaration, and hands over to the next when that one is stuck.
///
///   auto result = psi::solve(system);                              // the same as with psi::automatic{}
///   psi::solve(system, psi::automatic{.tolerance = 1e-9}).method;   // "alc", "dsqp" or "all_in_one"

#include <algorithm>
#include <concepts>

#include <psi/methods/alc.hpp>
#include <psi/methods/all_in_one.hpp>
#include <psi/methods/dsqp.hpp>
#include <psi/problem/response_ring.hpp>

namespace psi {

struct automatic {
  double tolerance = 1e-6;
  int max_sweeps = 2000;  ///< Of all the methods together.
  psi::execution execution{};
};

namespace detail {

inline void check_options(const automatic& options) {
  require_limits("automatic", options.tolerance, options.max_sweeps);
}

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
    by_alc.only_if_cut_short = true;
  }
  order.push_back(dsqp_attempt<merging_solver>(dsqp_sweeps));
  if (std::max(count(p.variables), count(p.rows)) <= most_dense && !options.execution.has_ranks())
    order.push_back(attempt_by("all_in_one", all_in_one{.max_sweeps = all_in_one_sweeps}));
  order.push_back(by_alc);
  return order;
}

}  // namespace detail
}  // namespace psi
