#pragma once

/// Analyses a design as it stands, to see whether the model closes:
///
///   auto result = psi::analyse(design);
///   std::cout << result;   // the objective, the responses, and each constraint's margin

#include <psi/solve.hpp>
#include <psi/studies/entry_points.hpp>
#if !defined(PSI_COMPILED)
#include <psi/studies/analysis.hpp>
#endif

namespace psi {

/// Responses, states and links agree, and every other variable keeps its value.
template <model Design>
result<Design> analyse(const Design& design, const analysis& options = {}, const watch& orders = {}) {
  if constexpr (detail::passes<detail::fault_in_solve<Design, analysis>>()) {
    return detail::solve_design<result<Design>>(
        design, options.execution, orders,
        [&](const detail::problem& p, detail::executor& /*exec*/, detail::monitor* watcher) {
          return detail::analyse_problem(p, options, watcher);
        });
  } else {
    return {{}, design};
  }
}

}  // namespace psi
