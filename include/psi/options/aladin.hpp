#pragma once

/// Second-order coordination after Houska, Frasch and Diehl (2016), for when derivatives may be shared.
///
///   psi::solve(system, psi::aladin{});

#include <psi/options/checks.hpp>
#include <psi/options/execution.hpp>
#include <psi/options/subproblem_solver.hpp>

namespace psi {

struct aladin {
  double tolerance = 1e-6;
  int max_sweeps = 1000;
  subproblem_solver solver{};
  psi::execution execution{};  ///< Threads only.
};

namespace detail {

inline void check_options(const aladin& options) {
  require_limits("aladin", options.tolerance, options.max_sweeps);
  if (options.execution.has_ranks())
    refuse("aladin has one coordinator, so it cannot run on ranks; use psi::threads, or psi::alc");
}

}  // namespace detail
}  // namespace psi
