#pragma once

/// Declares and checks a partition without compiling any solver:
///
///   #include <psi/model.hpp>
///   struct Part { psi::extvar x; };
///   struct Whole { Part A, B; static constexpr auto links = psi::links<"A.x -- B.x">; };
///   static_assert(psi::valid<Whole>);

#include <type_traits>

#include <psi/dsl/diagnostics.hpp>
#include <psi/dsl/language.hpp>
#include <psi/dsl/validate.hpp>
#include <psi/problem/kernel.hpp>

namespace psi {

/// What can be meant as a component or a system. `valid` says whether it is one.
template <class T>
concept model = std::is_class_v<T>;

/// True for a correct partition. For a wrong one it is a compile error that names the rule.
template <model T>
inline constexpr bool valid = (detail::passes<detail::first_fault<std::remove_cv_t<T>, false>>(), true);

}  // namespace psi
