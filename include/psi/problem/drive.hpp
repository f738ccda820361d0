#pragma once

/// A whole solve, the same for every method: start, run, look for a way on, conclude.

#include <cmath>
#include <memory>
#include <string>
#include <utility>

#include <psi/problem/conclusion.hpp>
#include <psi/problem/derivative_check.hpp>
#include <psi/problem/escape.hpp>
#include <psi/problem/search.hpp>
#include <psi/problem/start.hpp>

namespace psi::detail {

/// Runs the method, and again if it ends at a point that only too large a size lets pass.
inline ending run_and_resize(search& run, coordinator& method) {
  while (true) {
    run.assess();
    const ending end = method.run(false);
    if (end.why == status::undefined) return end;
    run.refuted = end.why == status::no_interior;
    if (!run.refuted) run.try_better_multipliers();
    if (!run.optimal() || run.survives_resizing()) return end;
    if (run.sweeps >= run.max_sweeps) return {status::sweep_limit};
  }
}

/// Runs the method, and again from wherever a small move promises better than the point at which it ended.
inline ending run_and_escape(search& run, coordinator& method, escape& leave) {
  double last_optimum = infinity;
  for (int escapes = 0;; ++escapes) {
    const ending end = run_and_resize(run, method);
    if (end.why == status::undefined) return end;
    const bool may_go_on = escapes < 5 && run.sweeps < run.max_sweeps;
    if (!run.optimal()) {
      const bool stuck =
          end.why == status::infeasible || (end.why == status::stalled && run.latest.primal() > 0.1);
      if (stuck && may_go_on && leave(run.at, run.scales, escape::less_violation)) continue;
      return end;
    }
    const double objective = run.at.objective();
    const bool gained =
        objective < std::exchange(last_optimum, objective) - 10 * run.tolerance * std::abs(objective);
    if (may_go_on && gained) {
      if (leave(run.at, run.scales, escape::lower_lagrangian)) continue;
      return end;
    }
    if (!leave(run.at, run.scales, escape::better_outright)) return end;
    run.assess();
    run.refuted = true;
    return {status::stalled, none,
            "Its slopes vanish, yet a small move improves it: a function may round its result or drop "
            "derivatives."};
  }
}

/// Everything is allocated before the first evaluation, except the outcome itself.
inline outcome drive(search& run, std::unique_ptr<coordinator> method) {
  if (run.watched_by != nullptr) run.watched_by->begin();
  escape leave(run.of, run.scales.spare(), run.memory);
  std::string note;
  const bool defined = [&] {
    starter start(run.of, run.scales.spare());
    note = start.note();
    return start(run.at);
  }();
  const ending end = defined ? run_and_escape(run, *method, leave) : ending{status::undefined};
  method.reset();
  if (end.why != status::undefined) note += confirm_jacobians(run);
  // Probes leave the states at other points.
  for (const problem::block& block : run.of.blocks) {
    if (run.of.is_state_equation(block) && end.why != status::undefined) run.at.evaluate(block);
  }
  outcome result = conclude(run, end);
  result.message += note;
  return result;
}

}  // namespace psi::detail
