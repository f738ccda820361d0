#pragma once

/// Solves a component or a system:
///
///   auto result = psi::solve(Geo7{});   // with psi::alc{}
///   if (result.converged()) use(result.design.A.z5.value);
///
/// A wrong partition does not compile, wrong data throw std::invalid_argument, and everything else is a
/// status.

#include <concepts>
#include <memory>
#include <utility>

#include <psi/coordination/alc.hpp>
#include <psi/dsl/bind.hpp>
#include <psi/model.hpp>
#include <psi/problem/drive.hpp>
#include <psi/problem/result.hpp>

namespace psi {

/// The options of a method, such as psi::alc.
template <class T>
concept method = requires(const T& options) { detail::check_options(options); };

namespace detail {

template <method Method>
outcome solve_problem(const problem& p, const Method& options) {
  check_options(options);
  search run(p, options.tolerance, options.max_sweeps);
  return drive(run, *make_coordinator(run, options));
}

}  // namespace detail

template <model Design, method Method = alc>
result<Design> solve(const Design& design, const Method& options = {}) {
  result<Design> solved{{}, design};
  if constexpr (detail::passes<detail::first_fault<Design, true>>()) {
    static_cast<outcome&>(solved) = detail::solve_problem(detail::problem_of(design), options);
    detail::write_back(solved.variables, solved.design);
  }
  return solved;
}

}  // namespace psi
