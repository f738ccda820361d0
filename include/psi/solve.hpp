#pragma once

/// Solves a component or a system:
///
///   auto result = psi::solve(Geo7{});   // with psi::automatic{}
///   auto check = psi::solve(Geo7{}, psi::all_in_one{});
///   if (result.converged()) use(result.design.A.z5.value);
///
/// A wrong partition does not compile, wrong data throw std::invalid_argument, and everything else is a
/// status.

#include <concepts>
#include <functional>
#include <vector>

#include <psi/dsl/quantities.hpp>
#include <psi/dsl/solvable.hpp>
#include <psi/dsl/solve_design.hpp>
#include <psi/model.hpp>
#include <psi/studies/branch_and_bound.hpp>
#if !defined(PSI_COMPILED)
#include <psi/driver/solve_problem.hpp>
#endif

namespace psi {

/// A method that is chosen while the program runs:
///
///   psi::solve(system, quick ? psi::any_method(psi::alc{}) : psi::dsqp{});
class any_method {
 public:
  template <detail::method_options Options>
  any_method(const Options& options)  // NOLINT(google-explicit-constructor)
      : execution(detail::execution_of(options)),
        work([options](const detail::problem& p, detail::executor& exec, detail::monitor* watcher) {
          return detail::solve_problem(p, options, exec, watcher);
        }) {}

  // Not part of the public interface.
  psi::execution execution;
  std::function<outcome(const detail::problem&, detail::executor&, detail::monitor*)> work;
};

/// The options of a method, such as psi::alc, or an any_method.
template <class T>
concept method = detail::method_options<T> || std::same_as<T, any_method>;

namespace detail {

template <method_options Options>
auto work_of(const Options& options) {
  return [&options](const problem& p, executor& exec, monitor* watcher) {
    return solve_problem(p, options, exec, watcher);
  };
}

inline const auto& work_of(const any_method& chosen) { return chosen.work; }

/// With branch and bound around the method, if the design has discrete variables.
template <class Design, class Method, class Orders>
result<Design> solve_by(const Design& design, const Method& options, const execution& where,
                        const Orders& orders) {
  bool needs_all_blocks = holds_discrete<Design>();
  if constexpr (std::same_as<Orders, watch>)
    needs_all_blocks = needs_all_blocks || orders.checkpoint != nullptr;
  return solve_design<result<Design>>(
      design, where, orders,
      [&](problem& p, executor& exec, monitor* watcher) {
        const auto solve = [&] { return work_of(options)(p, exec, watcher); };
        if constexpr (holds_discrete<Design>()) {
          // A coordination can take an infeasible node for a slow one. These methods tell them apart.
          const auto solve_or_check = [&] {
            outcome found = solve();
            if ((found.status != status::stalled && found.status != status::sweep_limit) ||
                (watcher != nullptr && watcher->has_stopped_the_run()))
              return found;
            outcome second = count(p.variables) <= most_dense_variables
                                 ? solve_problem(p, dsqp{}, exec, watcher)
                                 : solve_problem(p, interior_point{}, exec, watcher);
            second.evaluations += found.evaluations;
            second.history.insert(second.history.begin(), found.history.begin(), found.history.end());
            return second;
          };
          return branch_and_bound(p, discrete_sets_of(design), solve_or_check, watcher)();
        } else {
          return solve();
        }
      },
      needs_all_blocks);
}

}  // namespace detail

template <model Design, method Method = alc>
result<Design> solve(const Design& design, const Method& options) {
  if constexpr (detail::passes<detail::fault_in_solve<Design, Method>>()) {
    return detail::solve_by(design, options, detail::execution_of(options), nullptr);
  } else {
    return {{}, design};
  }
}

template <model Design, method Method = alc>
result<Design> solve(const Design& design, const Method& options, const watch& orders) {
  if constexpr (detail::passes<detail::fault_in_solve<Design, Method>>()) {
    return detail::solve_by(design, options, detail::execution_of(options), orders);
  } else {
    return {{}, design};
  }
}

/// The derivatives that differ from finite differences at the design's start, by more than this share of
/// their function's largest.
template <model Design>
std::vector<wrong_derivative> check_derivatives(const Design& design, double tolerance = 1e-5) {
  if constexpr (detail::passes<detail::first_fault<Design, true>>()) {
    detail::require_positive("check_derivatives", "tolerance", tolerance);
    return detail::check_derivatives_at_start(detail::problem_of(design), tolerance);
  } else {
    return {};
  }
}

/// With the system's own `method` if it has one, and otherwise with psi::automatic{}.
template <model Design>
result<Design> solve(const Design& design) {
  if constexpr (detail::has_method<Design>) {
    return solve(design, Design::method);
  } else {
    return solve(design, automatic{});
  }
}

}  // namespace psi
