#pragma once

/// Puts the end of a search into words and numbers.

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include <psi/decomposition/solver_state.hpp>
#include <psi/problem/result.hpp>
#include <psi/support/message.hpp>
#include <psi/termination/probes/pole.hpp>

namespace psi::detail {

[[gnu::cold]] inline std::string describe_arguments(const iterate& at, int j) {
  std::string text;
  for (const int e : at.of->rows[j].arguments()) {
    if (e - at.of->rows[j].entries.first == 20) return text.append(", and so on");
    const int i = at.of->entries[e].variable;
    text += concatenate(text.empty() ? " at " : ", ", at.of->variable_name(i), " = ", at.z[i]);
  }
  return text;
}

/// The state equation that has failed since the last progress, or null.
inline const problem::block* troubled_equation(const problem& p) {
  for (const problem::block& each : p.blocks) {
    if (p.is_state_equation(each) && each.state->last_trouble != discipline::trouble::nothing) return &each;
  }
  return nullptr;
}

[[gnu::cold]] inline std::string describe_undefined(const iterate& at) {
  const problem& p = *at.of;
  const int j = at.undefined_row();
  if (j == none) return "A function is not finite near the returned point.";
  const char* trouble = std::isnan(at.values[j]) ? " is NaN" : " is infinite";
  return concatenate(p.row_name(j), std::isfinite(at.values[j]) ? " has no finite derivative" : trouble,
                     describe_arguments(at, j), ". Give a start and bounds where it is defined.");
}

/// The row with the largest term in the Lagrangian's derivative by variable i.
inline int largest_term_in_gradient(const iterate& at, int i) {
  worst largest;
  for (const int j : indices(at.of->rows)) {
    const problem::row& row = at.of->rows[j];
    for (const int e : row.entries) {
      if (at.of->entries[e].variable == i) largest.consider(std::abs(at.partials[e] * at.weight(j)), j);
    }
  }
  return largest.at;
}

/// A sentence for each residual that misses the tolerance, and for the worst link in any case.
[[gnu::cold]] inline std::string describe_residuals(const solver_state& run) {
  const problem& p = run.of;
  const kkt_residuals& found = run.latest;
  std::string text;
  // Beside a wide gap, a violation that only a huge multiplier makes count is rounding.
  if (const auto [value, j] = found.feasibility;
      j != none && value > run.tolerance &&
      (found.consistency.value <= run.tolerance ||
       std::abs(run.at.values[j]) > run.tolerance * run.scales.unit[j])) {
    text +=
        concatenate(" The constraint ", p.row_name(j), " is violated by ", std::abs(run.at.values[j]), ".");
  }
  if (const int j = found.consistency.at; j != none) {
    text += concatenate(" The worst link is ", p.row_name(j), ", with a gap of ", std::abs(run.at.values[j]),
                        ".");
  }
  if (found.primal() > std::max(run.tolerance, 1e-3)) return text;
  if (const auto [value, i] = found.stationarity; i != none && value > run.tolerance) {
    text +=
        concatenate(" The point is not stationary in ", p.variable_name(i), " (scaled residual ", value, ")");
    const int j = largest_term_in_gradient(run.at, i);
    text += j == none ? "." : concatenate(", where ", p.row_name(j), " pulls hardest.");
  } else if (found.slackness.at != none && found.slackness.value > run.tolerance) {
    text += concatenate(" The constraint ", p.row_name(found.slackness.at),
                        " has a multiplier but is not active.");
  }
  return text;
}

/// The inequalities whose multipliers in phase 1 show that they are in the way.
[[gnu::cold]] inline std::string describe_blocking(const solver_state& run) {
  std::string text;
  for (int named = 0; const int j : indices(run.of.rows)) {
    const bool blocks = run.of.rows[j].kind == row_kind::inequality &&
                        (run.at.multipliers[j] * run.scales.unit[j] > 1e-3 || run.at.values[j] >= 0);
    if (blocks && named++ < 5)
      text += concatenate(text.empty() ? ", because of " : " and ", run.of.row_name(j));
  }
  return text;
}

[[gnu::cold]] inline std::string name_of_part(const problem& p, int part) {
  return part == none || count(p.parts) == 1
             ? "The problem"
             : concatenate("The subproblem ", p.names->path(p.parts[part].instance));
}

/// It names the variables in which row j is steep.
[[gnu::cold]] inline std::string describe_pole(const iterate& at, int j) {
  constexpr double share = 1e-3;  // of the steepest
  const problem& p = *at.of;
  std::string where;
  int part = none;
  for (const int e : p.rows[j].arguments()) {
    const int i = p.entries[e].variable;
    if (std::abs(at.partials[e]) * at.size(i) < share * steepness(at, j)) continue;
    part = where.empty() || p.variables[i].part == part ? p.variables[i].part : none;
    where += concatenate(where.empty() ? "" : " and ", p.variable_name(i), " = ", at.z[i]);
  }
  return concatenate(name_of_part(p, part), " runs into a pole of ", p.row_name(j), ", at ", where,
                     ". Give bounds that keep it from there",
                     part == none || count(p.parts) == 1
                         ? "."
                         : ", or use psi::dsqp, whose components never leave their links.");
}

[[gnu::cold]] inline std::string describe_failure(solver_state& run, status why, int part) {
  const problem& p = run.of;
  const std::string subject = name_of_part(p, part);
  if (why == status::unbounded || why == status::infeasible || why == status::stalled) {
    if (const int j = find_pole(run.at, run.scales.spare()); j != none) return describe_pole(run.at, j);
  }
  switch (why) {
    case status::undefined: return describe_undefined(run.at);
    case status::sweep_limit:
      return concatenate("Not converged within ", run.sweeps, run.sweeps == 1 ? " sweep." : " sweeps.",
                         describe_residuals(run));
    case status::infeasible:
      return concatenate(subject, " appears to be infeasible, at least near this point.",
                         describe_residuals(run), " If it is not, try another start.");
    case status::unbounded: {
      const int i = run.runaway() != none ? run.runaway() : run.latest.stationarity.at;
      const std::string reached =
          i == none ? "" : concatenate(": ", p.variable_name(i), " reached ", run.at.z[i]);
      return concatenate(subject, " appears to be unbounded", reached, ".", describe_residuals(run));
    }
    case status::no_interior:
      return concatenate(subject, " has no point strictly inside its inequalities near here",
                         describe_blocking(run),
                         ". State such a pair as an equality, or use another solver.");
    case status::singular_tangent:
    case status::state_diverged: {
      const int j = troubled_equation(p)->rows.first;
      return concatenate("The state equation ", p.row_name(j),
                         why == status::state_diverged ? " does not converge" : " has a singular tangent",
                         describe_arguments(run.at, j),
                         ", or near there. Give the state another start, or narrow the bounds.");
    }
    case status::stopped:
      return concatenate(run.stopped_because, " after sweep ", run.sweeps, ".", describe_residuals(run));
    case status::converged:
    case status::control_diverged:
    case status::stalled: break;
  }
  return concatenate("The run stopped at a point that misses the tolerance.", describe_residuals(run));
}

/// For a run that has failed, it also tells of the first black box that gave a reason.
[[gnu::cold]] inline void add_costs(const problem& p, outcome& result) {
  for (bool told = result.converged(); const std::shared_ptr<recorder>& each : p.recorders) {
    function_cost& cost = result.costs.emplace_back(each->cost);
    cost.name = p.names->distinct_path(p.names->functions[p.rows[each->row].origin]);
    if (!cost.last_failure.empty() && !std::exchange(told, true))
      result.message += concatenate(" ", cost.name, " could not be evaluated: ", cost.last_failure, ".");
  }
}

/// The status is `converged` if and only if the last test meets the tolerance, whatever ended the run.
inline outcome conclude(solver_state& run, ending end) {
  const problem& p = run.of;
  outcome result;
  if (end.why == status::undefined) {
    result.status = status::undefined;
    result.residuals = {infinity, infinity, infinity};
  } else {
    result.status = run.optimal()                  ? status::converged
                    : end.why == status::converged ? status::stalled
                                                   : end.why;
    result.residuals = residuals_of(run.latest);
  }
  const problem::block* equation = troubled_equation(p);
  if (equation != nullptr && (result.status == status::undefined || result.status == status::stalled)) {
    result.status = equation->state->last_trouble == discipline::trouble::singular ? status::singular_tangent
                                                                                   : status::state_diverged;
  }
  if (result.status == status::sweep_limit && !run.stopped_because.empty()) result.status = status::stopped;
  result.message = result.converged() ? "Links, constraints and optimality meet the tolerance."
                                      : describe_failure(run, result.status, end.part);
  if (!result.converged() && !end.advice.empty()) result.message.append(" ").append(end.advice);
  result.objective = run.at.objective();
  result.sweeps = run.sweeps;
  result.exchanges = run.exchanges;
  result.evaluations = run.at.evaluations;
  result.history = std::move(run.history);
  result.variables.reserve(p.variables.size());
  for (const int i : indices(p.variables))
    result.variables.push_back({p.variable_name(i), run.at.z[i], p.lower[i], p.upper[i]});
  result.links.reserve(p.names->links.size());
  int constraints = 0;
  for (const problem::row& row : p.rows)
    constraints += row.is_constraint() && row.kind != row_kind::link ? 1 : 0;
  result.constraints.reserve(constraints);
  for (const int j : indices(p.rows)) {
    if (!p.rows[j].is_constraint()) {
      if (p.rows[j].origin != none) result.objectives.push_back({p.row_name(j), run.at.values[j]});
      continue;
    }
    (p.rows[j].kind == row_kind::link ? result.links : result.constraints)
        .push_back({p.row_name(j), run.at.values[j], run.at.multipliers[j]});
  }
  return result;
}

}  // namespace psi::detail
