#pragma once

#include <concepts>
#include <memory>

#include <psi/options/checks.hpp>
#include <psi/options/execution.hpp>
#include <psi/problem/problem.hpp>

namespace psi {

/// A sparse interior-point method of second order, for large problems:
///
///   psi::solve(system, psi::interior_point{});                       // undivided
///   psi::solve(system, psi::alc{.solver = psi::interior_point{}});   // for the subproblems
struct interior_point {
  double tolerance = 1e-6;
  int max_sweeps = 1000;  ///< A sweep is one iteration.
  psi::execution execution{};
};

namespace detail {

/// Beyond this, a dense iteration, which costs the cube of the variables, is slower than a sparse one.
inline constexpr int most_dense_variables = 150;

inline void check_options(const interior_point& options) {
  require_limits("interior_point", options.tolerance, options.max_sweeps);
}

/// An entry point, defined in methods/interior_point.hpp.
template <std::same_as<interior_point> Options>
std::unique_ptr<subsystem_solver> make_sparse_solver(const surroundings& around, const subproblem& sub);

/// Null for any other solver.
template <class Solver>
constexpr sparse_solver_maker sparse_solver_of() {
  if constexpr (std::same_as<Solver, interior_point>) {
    return make_sparse_solver<Solver>;
  } else {
    return nullptr;
  }
}

}  // namespace detail
}  // namespace psi
