#pragma once

/// The outcome of a solve.

#include <cmath>
#include <string>
#include <utility>

#include <psi/decomposition/solver_state.hpp>
#include <psi/driver/diagnosis.hpp>
#include <psi/driver/tabulation.hpp>
#include <psi/termination/arbiter.hpp>

namespace psi::detail {

/// It is `converged` if and only if the termination test is met, whatever ended the run.
inline status final_status(const problem& p, const termination_test& test, const budget& sweeps, status why) {
  if (sweeps.was_cut_short) return status::stopped;
  if (why != status::undefined && test.is_met()) return status::converged;
  if (why == status::converged) why = status::stalled;
  if (why == status::undefined || why == status::stalled) {
    const problem::block* equation = troubled_equation(p);
    const bool is_singular =
        equation != nullptr && equation->state->last_trouble == discipline::trouble::singular;
    if (p.halo.any(equation != nullptr))
      return p.halo.any(is_singular) ? status::singular_tangent : status::state_diverged;
  }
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
  if (!at.of->is_noisy()) return "";
  worst noisiest;
  for (const int j : indices(at.values)) noisiest.consider(std::abs(at.weight(j)) * at.noise(j), j);
  const double accuracy = accuracy_in_noise(at);
  if (at.of->halo.largest(noisiest.value) > noisiest.value) noisiest.at = none;
  return at.of->halo.first_text(
      noisiest.at == none
          ? ""
          : concatenate(" Noise limits the objective's accuracy to about ", formatted("%.2g", accuracy),
                        ". Most is from ", at.of->row_name(noisiest.at), ", whose values are off by up to ",
                        formatted("%.2g", at.noise(noisiest.at)), "."));
}

inline outcome conclude(solver_state& state, const ending& end,
                        const evidence& known = {"a Hessian would take too many costly calls"}) {
  state.heeds_interruption();
  const status found = final_status(state.of, state.test, state.sweeps, end.why);
  std::string message = found == status::converged
                            ? describe_claim(known) + describe_noise(state.at)
                            : describe_failure(state.at, state.test, state.sweeps, found, end.part);
  const std::string advice = found == status::converged ? "" : state.of.halo.first_text(end.advice);
  if (!advice.empty()) message.append(" ").append(advice);
  outcome result = tabulate(state.at, found == status::converged ? &state.test.scales() : nullptr);
  result.status = found;
  result.objective_noise = found == status::converged ? accuracy_in_noise(state.at) : 0;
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
