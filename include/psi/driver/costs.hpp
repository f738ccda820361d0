#pragma once

/// What the costly functions have taken, for the result.

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <psi/problem/problem.hpp>
#include <psi/support/message.hpp>

namespace psi::detail {

/// Ranks that share their calls know them all. Others have each counted their own.
[[gnu::cold]] inline void add_up_costs(const problem& p, executor& exec, std::span<function_cost> costs) {
  std::vector<double> all;
  for (const int k : indices(costs)) {
    const bool counts = exec.rank() == 0 || p.recorders[k]->calls == nullptr || !p.calls->is_collective;
    for (const std::int64_t each : {costs[k].calls, costs[k].jacobian_calls, costs[k].failures})
      all.push_back(counts ? static_cast<double>(each) : 0);
    all.push_back(counts ? costs[k].seconds : 0);
  }
  exec.reduce(all, reduction::sum);
  for (const double* next = all.data(); function_cost & cost : costs) {
    for (std::int64_t* each : {&cost.calls, &cost.jacobian_calls, &cost.failures})
      *each = static_cast<std::int64_t>(*next++);
    cost.seconds = *next++;
    if (cost.failures > 0) cost.last_failure = exec.first_text(cost.last_failure);
  }
}

/// For a run that has failed, it also tells of the first black box that gave a reason.
[[gnu::cold]] inline void add_costs(const problem& p, executor& exec, outcome& result) {
  for (const std::shared_ptr<recorder>& each : p.recorders)
    result.costs.emplace_back(each->cost).name =
        p.names->distinct_path(p.names->functions[p.rows[each->row].origin]);
  if (exec.ranks() > 1) add_up_costs(p, exec, result.costs);
  const auto failed = std::ranges::find_if(
      result.costs, [](const function_cost& each) { return !each.last_failure.empty(); });
  if (failed != result.costs.end() && !result.converged())
    result.message += concatenate(" ", failed->name, " could not be evaluated: ", failed->last_failure, ".");
}

}  // namespace psi::detail
