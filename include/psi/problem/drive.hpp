#pragma once

/// A whole solve, the same for every method: start, run, look for a way on, conclude.

#include <psi/problem/conclusion.hpp>
#include <psi/problem/escape.hpp>
#include <psi/problem/search.hpp>
#include <psi/problem/start.hpp>

namespace psi::detail {

/// Everything is allocated before the first evaluation, except the outcome itself.
inline outcome drive(search& run, coordinator& method) {
  starter start(run.of);
  escape leave(run.of);
  ending end{status::undefined};
  if (start(run.at)) {
    run.assess();
    end = method.run();
    for (int tries = 0; tries < 3 && run.sweeps < run.max_sweeps; ++tries) {
      const bool stuck =
          end.why == status::infeasible || (end.why == status::stalled && run.latest.primal() > 0.1);
      if (!run.optimal() && !stuck) break;
      if (!leave(run.at, run.scales, run.optimal())) break;
      run.assess();
      end = method.run();
    }
    if (end.why != status::undefined) run.try_better_multipliers();
  }
  outcome result = conclude(run, end);
  result.message += start.note();
  return result;
}

}  // namespace psi::detail
