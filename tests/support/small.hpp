#pragma once

/// Small problems as sketches, with bodies written on duals.

#include <utility>

#include <psi/autodiff/math.hpp>

#include "support/sketch.hpp"

namespace support {

template <class Body, class... Variables>
sketch::function function(function_kind kind, Body body, Variables... variables) {
  using dual = psi::detail::autodiff::dual<sizeof...(Variables)>;
  return {kind, {variables...}, [body = std::move(body)](const double* x, double* slope) {
            const dual value = [&]<int... K>(std::integer_sequence<int, K...>) {
              return body(dual::input(x[K], K)...);
            }(std::make_integer_sequence<int, sizeof...(Variables)>{});
            std::copy(value.partials.begin(), value.partials.end(), slope);
            return value.value;
          }};
}

inline auto minimise(auto body, auto... variables) {
  return function(function_kind::objective, std::move(body), variables...);
}
inline auto at_most_zero(auto body, auto... variables) {
  return function(function_kind::inequality, std::move(body), variables...);
}
inline auto zero(auto body, auto... variables) {
  return function(function_kind::equality, std::move(body), variables...);
}

inline auto towards(double target, double weight = 1) {
  return [=](auto x) { return weight * (x - target) * (x - target); };
}

inline sketch::variable free_in(int part, double start = 0) {
  return {part, -psi::detail::infinity, psi::detail::infinity, start};
}

}  // namespace support
