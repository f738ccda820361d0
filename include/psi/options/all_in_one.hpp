#pragma once

/// Merges the linked copies and solves the undivided problem by SQP. It is how a partition is checked:
///
///   auto whole = psi::solve(system, psi::all_in_one{});

#include <psi/options/checks.hpp>
#include <psi/options/execution.hpp>

namespace psi {

struct all_in_one {
  double tolerance = 1e-6;
  /// A sweep is one run of the solver. Another follows, with fresh scales, if it falls short.
  int max_sweeps = 1000;
  psi::execution execution{};  ///< For its costly calls.
};

namespace detail {

inline void check_options(const all_in_one& options) {
  require_limits("all_in_one", options.tolerance, options.max_sweeps);
}

}  // namespace detail
}  // namespace psi
