#pragma once

/// The plan of psi::automatic, from what the problem declares. docs/methods.md states the rule.

#include <algorithm>
#include <concepts>

#include <psi/methods/alc.hpp>
#include <psi/methods/all_in_one.hpp>
#include <psi/methods/dsqp.hpp>
#include <psi/methods/interior_point.hpp>
#include <psi/options/automatic.hpp>
#include <psi/problem/response_ring.hpp>

namespace psi::detail {

inline bool has_own_solvers(const problem& p) {
  return p.solvers != nullptr &&
         std::ranges::any_of(*p.solvers, [](const auto& each) { return each.make != nullptr; });
}

/// Beyond some hundred variables, and on any network, Newton's steps on a sparse factorisation take far less
/// time than sweeps. They need cheap derivatives, and a machine that holds the whole problem.
inline bool suits_interior_point(const problem& p, const execution& where) {
  const auto has_groups = [&](const partition::function& each) {
    return p.names->declared(each).group != none;
  };
  return !has_own_solvers(p) && !p.has_costly_calls() && !where.has_ranks() &&
         (count(p.variables) > most_dense_variables || std::ranges::any_of(p.names->functions, has_groups));
}

template <std::same_as<automatic> Options>
plan plan_of(const problem& p, const Options& options) {
  // Where these methods succeed at all, they seldom take more sweeps. Together they leave ALC its usual
  // 1,000.
  constexpr int alc_sweeps = 150, dsqp_sweeps = 500, all_in_one_sweeps = 20, interior_point_sweeps = 500;
  // The dense method costs the cube of its size.
  constexpr int most_dense = 500;

  attempt by_alc = attempt_by("alc", alc{.max_sweeps = options.max_sweeps, .execution = options.execution});
  if (!p.delegations.empty()) return {by_alc};
  plan order;
  if (suits_interior_point(p, options.execution)) {
    order = plan_of(p, interior_point{.max_sweeps = interior_point_sweeps});
  } else if (has_own_solvers(p) || !(p.has_costly_calls() || has_response_ring(p))) {
    order.push_back(by_alc);
    order.back().most_sweeps = alc_sweeps;
    by_alc.resumes_first = true;
  }
  const bool is_overlong = overlong_row(p) != none;
  if (!(p.complete ? p.divided->ranks->on_any_rank(is_overlong) : is_overlong))
    order.push_back(dsqp_attempt<merging_solver>(dsqp_sweeps));
  if (std::max(count(p.variables), count(p.rows)) <= most_dense && !options.execution.has_ranks())
    order.push_back(plan_of(p, all_in_one{.max_sweeps = all_in_one_sweeps})[0]);
  order.push_back(by_alc);
  return order;
}

}  // namespace psi::detail
