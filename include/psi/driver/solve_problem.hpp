#pragma once

/// The definitions of the entry points.

#include <concepts>
#include <memory>

#include <psi/decomposition/subdomains/division.hpp>
#include <psi/decomposition/subproblems/nested.hpp>
#include <psi/driver/drive.hpp>
#include <psi/driver/drive_on_ranks.hpp>
#include <psi/driver/entry_points.hpp>
#include <psi/linalg/tangent_factors.hpp>
#include <psi/methods/aladin.hpp>
#include <psi/methods/alc.hpp>
#include <psi/methods/all_in_one.hpp>
#include <psi/methods/atc.hpp>
#include <psi/methods/automatic.hpp>
#include <psi/methods/dsqp.hpp>
#include <psi/methods/dual_decomposition.hpp>
#include <psi/methods/faipa.hpp>
#include <psi/methods/interior_point.hpp>
#include <psi/nlp/external/outside_solver.hpp>
#include <psi/partition/expansion.hpp>
#include <psi/problem/builder.hpp>

namespace psi::detail {

template <method_options Options>
outcome solve_problem(const problem& p, const Options& options, executor& exec, monitor* watcher) {
  check_options(options);
  const solve_order order{plan_of(p, options), options.tolerance, options.max_sweeps, exec, watcher};
  const execution where = execution_of(options);
  return exec.ranks() > 1 && where.has_ranks() ? where.on_ranks().drive(p, order) : drive(p, order);
}

template <method_options Options>
std::unique_ptr<subsystem_solver> make_nested(const surroundings& around, const subproblem& sub,
                                              const problem::delegation& own) {
  const Options& options = *static_cast<const Options*>(own.options);
  return std::make_unique<nested>(
      around, sub, own.instance, options.tolerance, options.max_sweeps,
      [&](solver_state& inner) { return plan_of(inner.of, options)[0].make(inner); });
}

}  // namespace psi::detail
