#pragma once

/// Designs plants and their controllers together (Liu, Azarm and Chopra 2017):
///
///   auto result = psi::solve(Chain{}, psi::codesign{.horizon = 5});
///   std::cout << result << psi::to_csv(result);

#include <psi/codesign/entry_point.hpp>
#include <psi/psi.hpp>
#include <psi/report/trajectories.hpp>
#if !defined(PSI_COMPILED)
#include <psi/codesign/strategies.hpp>
#endif

namespace psi {

template <model Design>
codesign_result<Design> solve(const Design& design, const codesign& options, const watch& orders = {}) {
  if constexpr (detail::passes<detail::fault_in_solve<Design, codesign, true>>()) {
    detail::check_codesign(options);
    if (detail::holds_discrete<Design>()) detail::refuse("co-design takes no psi::integer or psi::choice");
    return detail::solve_design<codesign_result<Design>>(
        design, options.execution, orders,
        [&](const detail::problem& p, detail::executor& exec, detail::monitor* watcher) {
          return detail::solve_codesign(p, detail::controlled_parts_of(design), options, exec, watcher);
        });
  } else {
    return {{}, design};
  }
}

}  // namespace psi
