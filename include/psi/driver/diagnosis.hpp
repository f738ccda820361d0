#pragma once

/// Puts the reason why a run has failed into words, in the user's names. Of several ranks, the one that holds
/// a row or a variable words the sentence about it.

#include <algorithm>
#include <cmath>
#include <string>

#include <psi/support/message.hpp>
#include <psi/termination/budget.hpp>
#include <psi/termination/ending.hpp>
#include <psi/termination/kink.hpp>
#include <psi/termination/pole.hpp>
#include <psi/termination/termination_test.hpp>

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
  std::string text;
  if (const int j = at.undefined_row(); j != none) {
    const char* trouble = std::isnan(at.values[j]) ? " is NaN" : " is infinite";
    text = concatenate(p.row_name(j), std::isfinite(at.values[j]) ? " has no finite derivative" : trouble,
                       describe_arguments(at, j), ". Give a start and bounds where it is defined.");
  }
  text = p.halo.first_text(text);
  return text.empty() ? "A function is not finite near the returned point." : text;
}

/// words(row or variable), from the first rank that has one.
template <class Words>
std::string describe_first(const problem& p, int index, Words words) {
  return p.halo.first_text(index == none ? "" : words(index));
}

template <class Words>
std::string describe_worst(const problem& p, const worst& found, Words words) {
  return describe_first(p, found.is_elsewhere && p.halo.exists() ? none : found.at, words);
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
[[gnu::cold]] inline std::string describe_residuals(const iterate& at, const termination_test& test,
                                                    const kkt_residuals& found) {
  const problem& p = *at.of;
  std::string text = describe_worst(p, found.feasibility, [&](int j) {
    // Beside a wide gap, a violation that only a huge multiplier makes count is rounding.
    const bool counts = found.feasibility.value > test.tolerance &&
                        (found.consistency.value <= test.tolerance ||
                         std::abs(at.values[j]) > test.tolerance * test.scales().unit[j]);
    return counts ? concatenate(" The constraint ", p.row_name(j), " is violated by ", std::abs(at.values[j]),
                                ".")
                  : "";
  });
  text += describe_worst(p, found.consistency, [&](int j) {
    return concatenate(" The worst link is ", p.row_name(j), ", with a gap of ", std::abs(at.values[j]), ".");
  });
  if (found.primal() > std::max(test.tolerance, nearly_feasible)) return text;
  if (found.stationarity.value > test.tolerance) {
    text += describe_worst(p, found.stationarity, [&](int i) {
      const int j = largest_term_in_gradient(at, i);
      return concatenate(
          " The point is not stationary in ", p.variable_name(i), " (scaled residual ",
          found.stationarity.value, ")",
          j == none ? "." : concatenate(", where ", p.row_name(j), " has the largest term of the gradient."));
    });
  } else if (found.slackness.value > test.tolerance) {
    text += describe_worst(p, found.slackness, [&](int j) {
      return concatenate(" The constraint ", p.row_name(j), " has a multiplier but is not active.");
    });
  }
  return text;
}

/// The inequalities whose multipliers in phase 1 show that they are in the way.
[[gnu::cold]] inline std::string describe_blocking(const iterate& at, const problem_scales& scales) {
  constexpr double least_share = 1e-3;  // of the multipliers, which add up to 1
  const problem& p = *at.of;
  std::string text;
  for (int named = 0; const int j : indices(p.rows)) {
    const bool blocks = p.rows[j].kind == row_kind::inequality &&
                        (at.multipliers[j] * scales.unit[j] > least_share || at.values[j] >= 0);
    if (blocks && named++ < 5) text += concatenate(text.empty() ? ", because of " : " and ", p.row_name(j));
  }
  return p.halo.first_text(text);
}

/// A part of the whole problem.
[[gnu::cold]] inline std::string name_of_part(const problem& p, int part) {
  return part == none || count(p.parts) == 1
             ? "The problem"
             : concatenate("The subproblem ", p.names->path(p.parts[part].instance));
}

/// It names the variables in which row j is steep.
[[gnu::cold]] inline std::string describe_pole(const iterate& at, int j) {
  constexpr double share = 1e-3;  // of the steepest
  const problem& p = *at.of;
  const problem& whole = p.entire();
  std::string where;
  int part = none;
  for (const int e : p.rows[j].arguments()) {
    const int i = p.entries[e].variable;
    if (std::abs(at.partials[e]) * at.size(i) < share * steepness(at, j)) continue;
    const int its_part = p.entire_part(p.variables[i].part);
    part = where.empty() || its_part == part ? its_part : none;
    where += concatenate(where.empty() ? "" : " and ", p.variable_name(i), " = ", at.z[i]);
  }
  return concatenate(name_of_part(whole, part), " runs into a pole of ", p.row_name(j), ", at ", where,
                     ". Give bounds that keep it from there",
                     part == none || count(whole.parts) == 1
                         ? "."
                         : ", or use psi::dsqp, whose components never leave their links.");
}

[[gnu::cold]] inline std::string describe_kink(const iterate& at, int j) {
  return concatenate("The run ended on a kink of ", at.of->row_name(j), describe_arguments(at, j),
                     ". That may be the optimum, but only a smooth function can show it: square a norm, "
                     "replace max or abs by "
                     "a variable and two inequalities, or interpolate a table by a spline.");
}

[[gnu::cold]] inline std::string describe_failure(iterate& at, termination_test& test, const budget& sweeps,
                                                  status why, int part) {
  const problem& p = *at.of;
  const std::string unmet = p.halo.any(at.undefined_row() != none) || why == status::undefined
                                ? ""
                                : describe_residuals(at, test, test.residuals());
  const std::string subject = name_of_part(p.entire(), part);
  if (why == status::unbounded || why == status::infeasible || why == status::stalled) {
    std::string pole =
        describe_first(p, find_pole(at, test.spare()), [&](int j) { return describe_pole(at, j); });
    if (!pole.empty()) return pole;
  }
  const bool has_crept = why == status::sweep_limit && sweeps.used > sweeps.first_examination;
  if (sweeps.may_examine && (why == status::stalled || has_crept)) {
    const std::string kink =
        describe_first(p, find_kink(at, test.spare()), [&](int j) { return describe_kink(at, j); });
    if (!kink.empty()) return kink + unmet;
  }
  switch (why) {
    case status::undefined: return describe_undefined(at);
    case status::sweep_limit:
      return concatenate("Not converged within ", sweeps.used, sweeps.used == 1 ? " sweep." : " sweeps.",
                         unmet);
    case status::infeasible:
      return concatenate(subject, " appears to be infeasible, at least near this point.", unmet,
                         " If it is not, try another start.");
    case status::unbounded: {
      const auto value_of = [&](int i) {
        return concatenate(": ", p.variable_name(i), " reached ", at.z[i]);
      };
      std::string reached = describe_first(p, test.runaway(), value_of);
      if (reached.empty()) reached = describe_worst(p, test.residuals().stationarity, value_of);
      return concatenate(subject, " appears to be unbounded", reached, ".", unmet);
    }
    case status::no_interior:
      return concatenate(subject, " has no point strictly inside its inequalities near here",
                         describe_blocking(at, test.scales()),
                         ". State such a pair as an equality, or use another solver.");
    case status::singular_tangent:
    case status::state_diverged: {
      const problem::block* equation = troubled_equation(p);
      return describe_first(p, equation == nullptr ? none : equation->rows.first, [&](int j) {
        return concatenate("The state equation ", p.row_name(j),
                           why == status::state_diverged ? " does not converge" : " has a singular tangent",
                           describe_arguments(at, j),
                           ", or near there. Give the state another start, or narrow the bounds.");
      });
    }
    case status::stopped:
      return concatenate(sweeps.stopped_because, sweeps.was_cut_short ? " in sweep " : " after sweep ",
                         std::max(sweeps.used, 1), ".", unmet);
    case status::converged:
    case status::control_diverged:
    case status::stalled: break;
  }
  return concatenate("The run stopped at a point that misses the tolerance.", unmet);
}

}  // namespace psi::detail
