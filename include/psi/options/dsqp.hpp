#pragma once

/// Decentralised SQP: the components coordinate cheap quadratic models in a trust region, and call their
/// analyses only at points on whose links they agree.
///
///   psi::solve(system, psi::dsqp{});
///   psi::solve(system, psi::dsqp{.exchange = true});   // the components share only link values

#include <psi/options/checks.hpp>
#include <psi/options/execution.hpp>

namespace psi {

struct dsqp {
  double tolerance = 1e-6;
  int max_sweeps = 1000;
  bool exchange = false;  ///< Solves each QP by ADMM, so that no one sees another's model.
  psi::execution execution{};
};

namespace detail {

inline void check_options(const dsqp& options) {
  require_limits("dsqp", options.tolerance, options.max_sweeps);
}

}  // namespace detail
}  // namespace psi
