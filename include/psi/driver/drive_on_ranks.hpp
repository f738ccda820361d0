#pragma once

/// A solve on several ranks. Under a coordination each starts, solves and tests its own subdomain. Under
/// another method each has the whole problem, and they share the calls.

#include <algorithm>
#include <concepts>
#include <memory>
#include <vector>

#include <psi/decomposition/subdomains/subdomain.hpp>
#include <psi/decomposition/subdomains/undivided_run.hpp>
#include <psi/driver/drive.hpp>

namespace psi::detail {

/// So few parts cannot keep the ranks busy, as two that are coupled take turns. Their black boxes'
/// differences can.
inline bool is_better_by_calls(const problem& p, int ranks) {
  return p.calls != nullptr && p.calls->is_collective && count(p.parts) < std::max(ranks, 3);
}

/// Gives every rank the states that the others have solved.
inline void gather_states(const problem& p, executor& ranks) {
  std::vector<discipline*> states;
  std::vector<double> all;
  for (const problem::block& block : p.blocks) {
    if (!p.is_state_equation(block)) continue;
    const bool is_own = p.holds(std::span(p.inputs).subspan(block.inputs.first, block.inputs.size()), false);
    states.push_back(block.state);
    for (const double each : block.state->state()) all.push_back(is_own ? each : 0);
  }
  ranks.reduce(all, reduction::sum);
  for (std::span<const double> next = all; discipline * each : states) {
    each->adopt(next.first(each->state().size()));
    next = next.subspan(each->state().size());
  }
}

template <std::same_as<problem> Problem>
outcome drive_on_ranks(const Problem& p, const solve_order& order) {
  if (!order.attempts[0].runs_on_subdomains || is_better_by_calls(p, order.exec.ranks()))
    return p.complete ? drive(completed(p), order) : drive(p, order);
  if (p.calls != nullptr) p.calls->is_collective = false;
  if (order.watcher != nullptr) order.watcher->begin();  // A checkpoint can move the start.
  solve_order divided = order;
  for (attempt& each : divided.attempts) {
    if (each.runs_on_subdomains) continue;
    each.make = [make = each.make](solver_state& own) { return std::make_unique<undivided_run>(own, make); };
  }
  const problem own = subdomain_builder(p).build();
  outcome result = drive(own, divided);
  if (!p.disciplines.empty()) gather_states(p, order.exec);
  return result;
}

}  // namespace psi::detail
