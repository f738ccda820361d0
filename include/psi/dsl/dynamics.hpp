#pragma once

/// The words for a component with linear dynamics, dx/dt = A x + B u + the sum of A_j times its neighbours'
/// states:
///
///   psi::controlled<2, 1> x{.Q = {1, 0, 0, 1}, .R = {1}, .start = {0, 3}};
///   psi::neighbour<2> left;
///   static constexpr auto functions = psi::functions(
///       psi::dynamics<"A(k) * x">([](auto k) { return psi::matrix<2, 2>(0, 1, -k, 0); }),
///       psi::dynamics<"C(k) * left">([](auto k) { return psi::matrix<2, 2>(0, 0, k, 0); }),
///       psi::actuation<"B()">([] { return psi::matrix<2, 1>(0, 1); }));

#include <array>
#include <concepts>

#include <psi/autodiff/dual.hpp>
#include <psi/dsl/language.hpp>

namespace psi {

/// A state x and its control u, with the cost of half the integral of x'Qx + 2 x'Su + u'Ru. Matrices go row
/// by row.
template <int States, int Controls>
  requires(States > 0 && Controls > 0)
struct controlled {
  std::array<double, States * States> Q{};
  std::array<double, Controls * Controls> R{};
  std::array<double, States * Controls> S{};
  std::array<double, States> start{};
  double plant_weight = 0.5, control_weight = 0.5;
};

/// The state of whichever components are linked to it, added up. It is zero if none is.
template <int States>
  requires(States > 0)
struct neighbour {};

namespace detail {

/// It has what the evaluator reads of an Eigen matrix.
template <class Number, int Rows, int Columns>
struct small_matrix {
  static constexpr int RowsAtCompileTime = Rows, ColsAtCompileTime = Columns;
  std::array<Number, Rows * Columns> entries;

  const Number& operator()(int row, int column) const { return entries[row * Columns + column]; }
};

template <class Field>
inline constexpr std::array<int, 2> sizes_of{};
template <int States, int Controls>
inline constexpr std::array sizes_of<controlled<States, Controls>>{States, Controls};
template <int States>
inline constexpr std::array sizes_of<neighbour<States>>{States, 0};

}  // namespace detail

/// Row by row. Numbers and a body's variables can be mixed.
template <int Rows, int Columns, detail::autodiff::number... Entries>
  requires(sizeof...(Entries) == Rows * Columns)
auto matrix(const Entries&... entries) {
  using number = decltype((0.0 + ... + entries));
  return detail::small_matrix<number, Rows, Columns>{{static_cast<number>(entries)...}};
}

/// A term of dx/dt: a matrix times the component's own state or a neighbour, as in `dynamics<"A(k) *
/// x">(body)`.
template <detail::text Signature, std::copy_constructible Body = detail::no_body>
constexpr detail::function<detail::function_kind::dynamics, Signature, Body> dynamics(Body body = {}) {
  return {body};
}

/// The matrix that multiplies the control: `actuation<"B(k)">(body)`.
template <detail::text Signature, std::copy_constructible Body = detail::no_body>
constexpr detail::function<detail::function_kind::actuation, Signature, Body> actuation(Body body = {}) {
  return {body};
}

}  // namespace psi
