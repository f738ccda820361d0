#pragma once

/// Solves a component or a system:
///
///   auto result = psi::solve(Geo7{});   // with psi::alc{}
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

#include <psi/coordination/aladin.hpp>
#include <psi/coordination/alc.hpp>
#include <psi/coordination/all_in_one.hpp>
#include <psi/coordination/atc.hpp>
#include <psi/coordination/dual_decomposition.hpp>
#include <psi/coordination/faipa.hpp>
#include <psi/dsl/bind.hpp>
#include <psi/model.hpp>
#include <psi/problem/drive.hpp>
#include <psi/problem/result.hpp>

namespace psi {

/// The options of a method, such as psi::alc.
template <class T>
concept method = requires(const T& options) { detail::check_options(options); };

namespace detail {

template <class Method>
constexpr execution execution_of(const Method& options) {
  if constexpr (requires { options.execution; }) {
    return options.execution;
  } else {
    return {};
  }
}

/// Calls work(team). Whatever it throws ends the work of the other ranks too.
template <class Work>
void in_team(const execution& where, Work work) {
  if (where.is_serial()) return work(alone());
  const std::unique_ptr<team> crew = where.make_team();
  try {
    work(*crew);
  } catch (const std::exception& error) {
    crew->fail(error.what());
    throw;
  } catch (...) {
    crew->fail("psi: a function on another rank threw something that is no std::exception");
    throw;
  }
  crew->finish();
}

template <method Method>
outcome solve_problem(const problem& p, const Method& options, team& crew = alone()) {
  check_options(options);
  search run(p, options.tolerance, options.max_sweeps);
  run.crew = &crew;
  const auto make = [](search& part, const void* its_options) {
    return make_coordinator(part, *static_cast<const Method*>(its_options));
  };
  return drive(run, execution_of(options).coordinate(run, {&options, make}));
}

/// The first ring under a system that ATC is to coordinate. Vectors are left to the set-up.
template <class T, class Method>
constexpr std::optional<fault> find_ring() {
  if constexpr (std::same_as<Method, atc> && !holds_vectors<T>()) {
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
                       [](search& run) { return make_coordinator(run, Instance::method); }});
    }
    ++index;
  };
  for_each_instance(design, note);
  return found;
}

}  // namespace detail

template <model Design, method Method = alc>
result<Design> solve(const Design& design, const Method& options) {
  std::optional<result<Design>> solved;
  if constexpr (detail::passes<detail::fault_in_solve<Design, Method>>()) {
    detail::in_team(detail::execution_of(options), [&](detail::team& crew) {
      const detail::problem problem = detail::problem_of(design, detail::delegations_of(design));
      solved.emplace(result<Design>{detail::solve_problem(problem, options, crew), design});
      detail::write_back(problem, solved->variables, solved->design);
    });
  }
  return std::move(*solved);
}

/// With the system's own `method` if it has one, and otherwise with psi::alc{}.
template <model Design>
result<Design> solve(const Design& design) {
  if constexpr (detail::has_method<Design>) {
    return solve(design, Design::method);
  } else {
    return solve(design, alc{});
  }
}

}  // namespace psi
