#pragma once

/// Where a user's program ends and the solvers begin. These templates do not depend on the user's types, so
/// psi::compiled instantiates them once, and a program that links to it sees only their declarations. Any
/// other gets the definitions, from solve_problem.hpp, and compiles those that it calls.

#include <concepts>
#include <memory>
#include <vector>

#include <psi/options/aladin.hpp>
#include <psi/options/alc.hpp>
#include <psi/options/all_in_one.hpp>
#include <psi/options/atc.hpp>
#include <psi/options/automatic.hpp>
#include <psi/options/dsqp.hpp>
#include <psi/options/dual_decomposition.hpp>
#include <psi/options/faipa.hpp>
#include <psi/options/interior_point.hpp>
#include <psi/problem/problem.hpp>
#include <psi/termination/budget.hpp>

namespace psi::detail {

template <class T>
concept method_options = requires(const T& options) { detail::check_options(options); };

template <method_options Options>
outcome solve_problem(const problem& p, const Options& options, executor& exec = serial_executor(),
                      monitor* watcher = nullptr);

/// The solver of a subsystem that has these options as its `method`.
template <method_options Options>
std::unique_ptr<subsystem_solver> make_nested(const surroundings& around, const subproblem& sub,
                                              const problem::delegation& own);

template <std::same_as<problem> Problem>
std::shared_ptr<const division> divide_among_ranks(const Problem& p, executor& ranks);

template <std::same_as<problem> Problem>
outcome drive_on_ranks(const Problem& p, const solve_order& order);

template <std::same_as<problem> Problem>
std::vector<wrong_derivative> check_derivatives_at_start(const Problem& p, double tolerance);

}  // namespace psi::detail
