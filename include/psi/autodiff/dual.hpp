#pragma once

/// Forward-mode differentiation. A dual<N> is a value with its partial derivatives to N inputs:
///
///   auto x = dual<2>::input(3, 0), y = dual<2>::input(4, 1);
///   auto f = x * y;   // f.value == 12, f.partials == {4, 3}
///
/// It is a plain value, so `auto` never dangles. It does not convert to double: that would drop the
/// derivatives silently.

#include <array>
#include <compare>
#include <limits>
#include <type_traits>

// The namespace is its own so that argument-dependent lookup finds mathematics and nothing else.
namespace psi::detail::autodiff {

template <class T>
concept constant = std::is_arithmetic_v<T>;

/// Whether the optimiser can see that a partial is zero. Most partials of a small function are, but IEEE
/// rules forbid the compiler to drop 0 * x by itself.
[[gnu::always_inline]] constexpr bool known_zero([[maybe_unused]] double partial) {
#if defined(__GNUC__)
  return __builtin_constant_p(partial) != 0 && partial == 0;
#else
  return false;
#endif
}

template <int N>
struct dual {
  double value = 0;
  std::array<double, N> partials{};

  constexpr dual() = default;
  constexpr dual(double number) : value(number) {}  // NOLINT(google-explicit-constructor)

  /// The input with the given position, from 0 to N - 1.
  [[gnu::always_inline]] static constexpr dual input(double number, int position) {
    return generate(number, [&](int i) { return i == position ? 1.0 : 0.0; });
  }

  /// The number whose i-th partial is partial(i). Short loops are unrolled so that known_zero can act.
  template <class Partial>
  [[gnu::always_inline]] static constexpr dual generate(double number, Partial partial) {
    dual result(number);
    if constexpr (N <= unrolled) {
#pragma GCC unroll 10
      for (int i = 0; i < N; ++i) result.partials[i] = partial(i);
    } else {
      for (int i = 0; i < N; ++i) result.partials[i] = partial(i);
    }
    return result;
  }

  /// The number with partials a x'.
  [[gnu::always_inline]] static constexpr dual linear(double number, double a, const dual& x) {
    return generate(number, [&](int i) { return x.is_zero(i) ? 0.0 : a * x.partials[i]; });
  }

  /// The number with partials a x' + b y'.
  [[gnu::always_inline]] static constexpr dual linear(double number, double a, const dual& x, double b,
                                                      const dual& y) {
    return generate(number, [&](int i) {
      if (x.is_zero(i)) return y.is_zero(i) ? 0.0 : b * y.partials[i];
      return y.is_zero(i) ? a * x.partials[i] : a * x.partials[i] + b * y.partials[i];
    });
  }

  friend constexpr dual operator+(const dual& x) { return x; }
  friend constexpr dual operator-(const dual& x) { return linear(-x.value, -1, x); }

  friend constexpr dual operator+(const dual& x, const dual& y) {
    return linear(x.value + y.value, 1, x, 1, y);
  }
  friend constexpr dual operator+(const dual& x, double c) { return linear(x.value + c, 1, x); }
  friend constexpr dual operator+(double c, const dual& x) { return x + c; }

  friend constexpr dual operator-(const dual& x, const dual& y) {
    return linear(x.value - y.value, 1, x, -1, y);
  }
  friend constexpr dual operator-(const dual& x, double c) { return linear(x.value - c, 1, x); }
  friend constexpr dual operator-(double c, const dual& x) { return linear(c - x.value, -1, x); }

  /// (x y)' = y x' + x y'
  friend constexpr dual operator*(const dual& x, const dual& y) {
    return linear(x.value * y.value, y.value, x, x.value, y);
  }
  friend constexpr dual operator*(const dual& x, double c) { return linear(x.value * c, c, x); }
  friend constexpr dual operator*(double c, const dual& x) { return x * c; }

  /// (x / y)' = x' / y - (x / y) y' / y
  friend constexpr dual operator/(const dual& x, const dual& y) {
    const double inverse = 1 / y.value;
    const double quotient = x.value / y.value;
    return linear(quotient, inverse, x, -quotient * inverse, y);
  }
  friend constexpr dual operator/(const dual& x, double c) { return linear(x.value / c, 1 / c, x); }
  friend constexpr dual operator/(double c, const dual& y) {
    const double quotient = c / y.value;
    return linear(quotient, -quotient / y.value, y);
  }

  constexpr dual& operator+=(const dual& y) { return *this = *this + y; }
  constexpr dual& operator-=(const dual& y) { return *this = *this - y; }
  constexpr dual& operator*=(const dual& y) { return *this = *this * y; }
  constexpr dual& operator/=(const dual& y) { return *this = *this / y; }

  /// Comparisons see only the values, so a body takes the same branches as it would on doubles.
  friend constexpr bool operator==(const dual& x, const dual& y) { return x.value == y.value; }
  friend constexpr std::partial_ordering operator<=>(const dual& x, const dual& y) {
    return x.value <=> y.value;
  }

 private:
  static constexpr int unrolled = 10;

  [[gnu::always_inline]] constexpr bool is_zero(int i) const {
    return N <= unrolled && known_zero(partials[i]);
  }
};

template <class T>
inline constexpr bool is_dual = false;
template <int N>
inline constexpr bool is_dual<dual<N>> = true;

template <class T>
concept number = constant<T> || is_dual<T>;

}  // namespace psi::detail::autodiff

namespace psi {

/// The plain value of a body's argument, for an index, a message or a log. It carries no derivative.
template <detail::autodiff::number Number>
constexpr double value_of(const Number& x) {
  if constexpr (detail::autodiff::is_dual<Number>) {
    return x.value;
  } else {
    return static_cast<double>(x);
  }
}

}  // namespace psi

template <int N>
struct std::numeric_limits<psi::detail::autodiff::dual<N>> : std::numeric_limits<double> {};
