#pragma once

/// The faults that keep a valid partition from being solved by a method.

#include <concepts>
#include <optional>
#include <type_traits>

#include <psi/dsl/validate.hpp>
#include <psi/options/atc.hpp>

namespace psi::detail {

/// The first ring under a system that ATC is to coordinate. Vectors are left to the set-up.
template <class T, class Method>
constexpr std::optional<fault> find_ring() {
  if constexpr (std::same_as<Method, atc> && !needs_expansion<T>()) {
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

}  // namespace psi::detail
