#pragma once

/// The outcome of a solve.

#include <cmath>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include <psi/decomposition/solver_state.hpp>
#include <psi/driver/diagnosis.hpp>
#include <psi/termination/arbiter.hpp>

namespace psi::detail {

/// An iterate's numbers under the user's names.
inline outcome tabulate(const iterate& at) {
  const problem& p = *at.of;
  outcome result;
  result.objective = at.objective();
  result.evaluations = at.evaluations;
  result.partition = p.names;
  result.variables.reserve(p.variables.size());
  for (const int i : indices(p.variables))
    result.variables.push_back({p.variable_name(i), at.z[i], p.lower[i], p.upper[i],
                                std::numeric_limits<double>::quiet_NaN(), at.size(i)});
  result.links.reserve(p.names->links.size());
  int constraints = 0;
  for (const problem::row& row : p.rows)
    constraints += row.is_constraint() && row.kind != row_kind::link ? 1 : 0;
  result.constraints.reserve(constraints);
  for (const int j : indices(p.rows)) {
    if (!p.rows[j].is_constraint()) {
      if (p.rows[j].origin != none) result.objectives.push_back({p.row_name(j), at.values[j]});
      continue;
    }
    (p.rows[j].kind == row_kind::link ? result.links : result.constraints)
        .push_back({p.row_name(j), at.values[j], at.multipliers[j]});
  }
  return result;
}

/// It is `converged` if and only if the termination test is met, whatever ended the run.
inline status final_status(const problem& p, const termination_test& test, const budget& sweeps, status why) {
  if (sweeps.was_cut_short) return status::stopped;
  if (why != status::undefined && test.is_met()) return status::converged;
  if (why == status::converged) why = status::stalled;
  if (const problem::block* equation = troubled_equation(p);
      equation != nullptr && (why == status::undefined || why == status::stalled))
    return equation->state->last_trouble == discipline::trouble::singular ? status::singular_tangent
                                                                          : status::state_diverged;
  return why == status::sweep_limit && !sweeps.stopped_because.empty() ? status::stopped : why;
}

inline std::string describe_claim(const evidence& found) {
  const std::string_view met = "Links, constraints and optimality meet the tolerance";
  if (found.why_first_order.empty())
    return concatenate(met, ", and Newton steps confirm a strict local minimum.");
  return concatenate(met, ". The verdict is of first order, as ", found.why_first_order, ".");
}

/// Of a converged objective. A run ends a few times the noise from the optimum, and an estimate of noise from
/// seven values can be a third of the truth.
inline double accuracy_in_noise(const iterate& at) {
  constexpr double margin = 20;
  return margin * at.objective_noise();
}

inline std::string describe_noise(const iterate& at) {
  worst noisiest;
  for (const int j : at.of->is_noisy() ? indices(at.values) : range{})
    noisiest.consider(std::abs(at.weight(j)) * at.noise(j), j);
  if (noisiest.at == none) return "";
  return concatenate(" Noise limits the objective's accuracy to about ",
                     formatted("%.2g", accuracy_in_noise(at)), ". Most is from ",
                     at.of->row_name(noisiest.at), ", whose values are off by up to ",
                     formatted("%.2g", at.noise(noisiest.at)), ".");
}

inline std::vector<active_limit> active_limits_of(const point& at, const problem_scales& scales) {
  std::vector<active_limit> found;
  for (int k = 0; const int j : indices(at.values)) {
    const row_kind kind = at.of->rows[j].kind;
    if (kind == row_kind::inequality && at.multipliers[j] > 0)
      found.push_back({k, false, -at.multipliers[j], at.largest_term(j)});
    k += kind == row_kind::objective || kind == row_kind::link ? 0 : 1;
  }
  for (const int i : indices(at.z)) {
    if (scales.gradient[i] != 0 && scales.room(at, i) == 0 && at.of->lower[i] < at.of->upper[i])
      found.push_back({i, true, -std::abs(scales.gradient[i]), at.size(i)});
  }
  return found;
}

inline outcome conclude(solver_state& state, const ending& end,
                        const evidence& known = {"a Hessian would take too many costly calls"}) {
  state.heeds_interruption();
  const status found = final_status(state.of, state.test, state.sweeps, end.why);
  std::string message = found == status::converged
                            ? describe_claim(known) + describe_noise(state.at)
                            : describe_failure(state.at, state.test, state.sweeps, found, end.part);
  if (found != status::converged && !end.advice.empty()) message.append(" ").append(end.advice);
  outcome result = tabulate(state.at);
  result.status = found;
  result.objective_noise = found == status::converged ? accuracy_in_noise(state.at) : 0;
  if (found == status::converged) result.active_limits = active_limits_of(state.at, state.test.scales());
  result.second_order = found == status::converged && known.why_first_order.empty();
  for (const int i : found == status::converged ? indices(known.errors) : range{})
    result.variables[i].error = known.errors[i];
  result.message = std::move(message);
  result.residuals = end.why == status::undefined ? residuals{infinity, infinity, infinity}
                                                  : residuals_of(state.test.residuals());
  result.sweeps = state.sweeps.used;
  result.exchanges = state.exchanges;
  result.history = std::move(state.history);
  return result;
}

}  // namespace psi::detail
