#pragma once

/// The number that a body gets with a std::vector of variables. It is spelled as a dual, so that all the
/// mathematics of duals applies to it, but it writes its derivatives on a tape.

#include <compare>

#include <psi/autodiff/dual.hpp>
#include <psi/autodiff/tape.hpp>

namespace psi::detail::autodiff {

inline constexpr int on_tape = -1;

/// Of a function of x and y.
struct second_derivatives {
  double xx = 0, xy = 0, yy = 0;
};

/// Its derivatives are `factor` times those of a node. So a linear function of one node needs no other.
template <>
struct dual<on_tape> {
  double value = 0;
  double factor = 0;
  int node = none;  ///< None for a constant.

  constexpr dual() = default;
  constexpr dual(double number) : value(number) {}  // NOLINT(google-explicit-constructor)
  constexpr dual(double number, double its_factor, int its_node)
      : value(number), factor(its_factor), node(its_node) {}

  /// f(x, y), from its value and its derivatives.
  [[gnu::noinline]] static dual record(double number, double dx, const dual& x, double dy, const dual& y,
                                       second_derivatives second) {
    const auto times = [](double derivative, double by) { return by == 0 ? 0 : derivative * by; };
    tape_node made{x.node,
                   y.node,
                   times(dx, x.factor),
                   times(dy, y.factor),
                   times(second.xx, x.factor * x.factor),
                   times(second.xy, x.factor * y.factor),
                   times(second.yy, y.factor * y.factor)};
    if (x.node == y.node || x.node == none || y.node == none)
      made = {x.node == none ? y.node : x.node, none, made.dx + made.dy, 0,
              made.dxx + 2 * made.dxy + made.dyy};
    if (made.x == none) return number;
    if (made.y == none && made.dxx == 0) return {number, made.dx, made.x};
    current_tape().push_back(made);
    return {number, 1, count(current_tape()) - 1};
  }

  friend dual operator+(const dual& x) { return x; }
  friend dual operator-(const dual& x) { return {-x.value, -x.factor, x.node}; }

  friend dual operator+(const dual& x, const dual& y) { return record(x.value + y.value, 1, x, 1, y, {}); }
  friend dual operator+(const dual& x, double c) { return {x.value + c, x.factor, x.node}; }
  friend dual operator+(double c, const dual& x) { return x + c; }

  friend dual operator-(const dual& x, const dual& y) { return x + -y; }
  friend dual operator-(const dual& x, double c) { return x + -c; }
  friend dual operator-(double c, const dual& x) { return -x + c; }

  friend dual operator*(const dual& x, const dual& y) {
    return record(x.value * y.value, y.value, x, x.value, y, {.xy = 1});
  }
  friend dual operator*(const dual& x, double c) { return {x.value * c, x.factor * c, x.node}; }
  friend dual operator*(double c, const dual& x) { return x * c; }

  friend dual operator/(const dual& x, const dual& y) {
    const double inverse = 1 / y.value;
    const double quotient = x.value / y.value;
    return record(quotient, inverse, x, -quotient * inverse, y,
                  {0, -inverse * inverse, 2 * quotient * inverse * inverse});
  }
  friend dual operator/(const dual& x, double c) { return {x.value / c, x.factor / c, x.node}; }
  friend dual operator/(double c, const dual& y) { return dual(c) / y; }

  dual& operator+=(const dual& y) { return *this = *this + y; }
  dual& operator-=(const dual& y) { return *this = *this - y; }
  dual& operator*=(const dual& y) { return *this = *this * y; }
  dual& operator/=(const dual& y) { return *this = *this / y; }

  friend constexpr bool operator==(const dual& x, const dual& y) { return x.value == y.value; }
  friend constexpr std::partial_ordering operator<=>(const dual& x, const dual& y) {
    return x.value <=> y.value;
  }
};

using taped = dual<on_tape>;

}  // namespace psi::detail::autodiff
