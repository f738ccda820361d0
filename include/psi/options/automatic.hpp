#pragma once

/// The default. It chooses a method from the declaration, and hands over to the next when that one is stuck.
///
///   auto result = psi::solve(system);                              // the same as with psi::automatic{}
///   psi::solve(system, psi::automatic{.tolerance = 1e-9}).method;   // "alc", "dsqp" or "all_in_one"

#include <psi/options/checks.hpp>
#include <psi/options/execution.hpp>

namespace psi {

struct automatic {
  double tolerance = 1e-6;
  int max_sweeps = 2000;  ///< Of all the methods together.
  psi::execution execution{};
};

namespace detail {

inline void check_options(const automatic& options) {
  require_limits("automatic", options.tolerance, options.max_sweeps);
}

}  // namespace detail
}  // namespace psi
