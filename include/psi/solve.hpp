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
#include <exception>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include <psi/decomposition/subproblems/nested.hpp>
#include <psi/driver/derivative_check.hpp>
#include <psi/driver/drive.hpp>
#include <psi/driver/supervisor.hpp>
#include <psi/dsl/bind.hpp>
#include <psi/methods/aladin.hpp>
#include <psi/methods/alc.hpp>
#include <psi/methods/all_in_one.hpp>
#include <psi/methods/atc.hpp>
#include <psi/methods/automatic.hpp>
#include <psi/methods/dsqp.hpp>
#include <psi/methods/dual_decomposition.hpp>
#include <psi/methods/faipa.hpp>
#include <psi/model.hpp>
#include <psi/nlp/external/outside_solver.hpp>
#include <psi/problem/result.hpp>

namespace psi {

/// The options of a method, such as psi::alc.
template <class T>
concept method = requires(const T& options) { detail::check_options(options); };

namespace detail {

/// Returns work(executor). Whatever it throws ends the work of the other ranks too.
template <class Work>
auto with_executor(const execution& where, Work work) {
  const std::unique_ptr<executor> made = where.make_executor();
  executor& exec = made == nullptr ? serial_executor() : *made;
  auto done = [&] {
    try {
      return work(exec);
    } catch (const std::exception& error) {
      exec.fail(error.what());
      throw;
    } catch (...) {
      exec.fail("psi: a function on another rank threw something that is no std::exception");
      throw;
    }
  }();
  exec.finish();
  return done;
}

template <method Method>
outcome solve_problem(const problem& p, const Method& options, executor& exec = serial_executor(),
                      solver_state::watcher* watcher = nullptr) {
  check_options(options);
  solver_state run(p, options.tolerance, options.max_sweeps);
  run.exec = &exec;
  run.watched_by = watcher;
  return drive(run, plan_of(p, options));
}

/// The first ring under a system that ATC is to coordinate. Vectors are left to the set-up.
template <class T, class Method>
constexpr std::optional<fault> find_ring() {
  if constexpr (std::same_as<Method, atc> && !holds_many<T>()) {
    if (ring_fault<T>) return ring_fault<T>;
  }
  std::optional<fault> first;
  for_each_sub<T>([&]<int I>() {
    using sub = sub_type<T, I>;
    if constexpr (has_method<sub>) {
      if (!first) first = find_ring<sub, std::remove_cv_t<decltype(sub::method)>>();
    } else {
      if (!first) first = find_ring<sub, void>();
    }
  });
  return first;
}

template <class T, class Method, bool WithDynamics>
constexpr std::optional<fault> find_fault_in_solve() {
  if constexpr (first_fault<T, true>) {
    return first_fault<T, true>;
  } else if constexpr (!has_any_function<T>()) {
    return fault_at<T>(rule::nothing_to_solve, type_name<T>);
  } else if constexpr (!WithDynamics && holds_dynamics<T>()) {
    return fault_at<T>(rule::dynamics_need_codesign, type_name<T>);
  } else {
    return find_ring<T, Method>();
  }
}

template <class T, class Method, bool WithDynamics = false>
inline constexpr std::optional<fault> fault_in_solve = find_fault_in_solve<T, Method, WithDynamics>();

/// The subsystems that have a method of their own.
template <class Design>
std::vector<problem::delegation> delegations_of(const Design& design) {
  std::vector<problem::delegation> found;
  int index = 0;
  const auto note = [&]<class Instance>(const Instance& /*instance*/) {
    if constexpr (has_method<Instance> && !std::same_as<Instance, Design>) {
      check_options(Instance::method);
      if (!execution_of(Instance::method).is_serial())
        refuse("the method of ", type_name<Instance>,
               " has an execution, which only the outermost method can have");
      found.push_back({index, Instance::method.tolerance, Instance::method.max_sweeps,
                       [](solver_state& run) { return plan_of(run.of, Instance::method)[0].make(run); },
                       nested<decltype(Instance::method.tolerance)>::make});
    }
    ++index;
  };
  for_each_instance(design, note);
  return found;
}

template <class Design>
std::shared_ptr<const std::vector<problem::own_solver>> solvers_of(const Design& design) {
  std::vector<problem::own_solver> found;
  int index = 0;
  const auto note = [&]<class Instance>(const Instance& /*instance*/) {
    if constexpr (has_solver<Instance>)
      found.push_back(
          {index, [](const programme_shape& shape) { return psi::make_solver(Instance::solver, shape); }});
    ++index;
  };
  for_each_instance(design, note);
  return found.empty() ? nullptr : std::make_shared<const std::vector<problem::own_solver>>(std::move(found));
}

template <class Design>
problem whole_problem_of(const Design& design) {
  problem p = problem_of(design, delegations_of(design));
  p.solvers = solvers_of(design);
  return p;
}

/// Calls work(problem, executor, watcher) under some orders, which are a watch or nullptr.
template <class Orders, class Work>
auto supervise(problem& p, executor& exec, const Orders& orders, Work work) {
  auto solved = [&] {
    if constexpr (std::same_as<Orders, watch>) {
      supervisor guard(orders, p, exec);
      return guard.around([&] { return work(p, exec, &guard); });
    } else {
      return work(p, exec, nullptr);
    }
  }();
  add_costs(p, solved);
  return solved;
}

/// Sets a design up, supervises the work on it, and gives the outcome the design.
template <class Result, class Design, class Orders, class Work>
Result solve_design(const Design& design, const execution& where, const Orders& orders, Work work) {
  return with_executor(where, [&](executor& exec) {
    problem p = whole_problem_of(design);
    Result solved{supervise(p, exec, orders, work), design};
    write_back(p, solved.variables, solved.design);
    return solved;
  });
}

/// The work of one method.
template <method Method>
auto work_of(const Method& options) {
  return [&options](const problem& p, executor& exec, solver_state::watcher* watcher) {
    return solve_problem(p, options, exec, watcher);
  };
}

}  // namespace detail

template <model Design, method Method = alc>
result<Design> solve(const Design& design, const Method& options) {
  if constexpr (detail::passes<detail::fault_in_solve<Design, Method>>()) {
    return detail::solve_design<result<Design>>(design, detail::execution_of(options), nullptr,
                                                detail::work_of(options));
  } else {
    return {{}, design};
  }
}

template <model Design, method Method = alc>
result<Design> solve(const Design& design, const Method& options, const watch& orders) {
  if constexpr (detail::passes<detail::fault_in_solve<Design, Method>>()) {
    return detail::solve_design<result<Design>>(design, detail::execution_of(options), orders,
                                                detail::work_of(options));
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
    return detail::find_wrong_derivatives(detail::problem_of(design), tolerance);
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
