#pragma once

/// <cmath> for dual numbers. A body calls these unqualified, `sqrt(x)`, and argument-dependent lookup finds
/// them. Where a function has a kink, the derivative is that of one side, or zero at the tip of abs and
/// hypot.

// The C headers put every overload in the global namespace, so an unqualified abs(2.5) is not abs(int).
#include <math.h>    // NOLINT(modernize-deprecated-headers)
#include <stdlib.h>  // NOLINT(modernize-deprecated-headers)

#include <cmath>
#include <concepts>
#include <iosfwd>
#include <numbers>
#include <type_traits>

#include <psi/autodiff/dual.hpp>

namespace psi::detail::autodiff {

/// Arguments of which at least one is a dual.
template <class... Ts>
concept some_dual = (number<Ts> && ...) && (is_dual<Ts> || ...);

/// Chain rule: f(x)' = derivative x'. A zero partial stays zero when the derivative is infinite, as for
/// sqrt(0).
template <int N>
constexpr dual<N> chain_rule(double value, double derivative, const dual<N>& x) {
  if (derivative - derivative == 0)
    return dual<N>::linear(value, derivative, x);  // NOLINT(misc-redundant-expression)
  return dual<N>::generate(value,
                           [&](int i) { return x.partials[i] == 0 ? 0.0 : derivative * x.partials[i]; });
}

/// Chain rule for two arguments, of which one may be a constant.
template <class X, class Y>
  requires some_dual<X, Y>
constexpr std::common_type_t<X, Y> chain_rule(double value, double x_slope, const X& x, double y_slope,
                                              const Y& y) {
  if constexpr (!is_dual<Y>) {
    return chain_rule(value, x_slope, x);
  } else if constexpr (!is_dual<X>) {
    return chain_rule(value, y_slope, y);
  } else {
    return X::linear(value, 1, chain_rule(value, x_slope, x), 1, chain_rule(value, y_slope, y));
  }
}

// Each line gives a function's derivative in terms of its argument x and its value y.
#define PSI_DETAIL_UNARY(name, derivative)      \
  template <int N>                              \
  dual<N> name(const dual<N>& argument) {       \
    const double x = argument.value;            \
    const double y = std::name(x);              \
    return chain_rule(y, derivative, argument); \
  }
// clang-format off
PSI_DETAIL_UNARY(abs,   x == 0 ? 0 : std::copysign(1.0, x))
PSI_DETAIL_UNARY(fabs,  x == 0 ? 0 : std::copysign(1.0, x))
PSI_DETAIL_UNARY(sqrt,  0.5 / y)
PSI_DETAIL_UNARY(cbrt,  1 / (3 * y * y))
PSI_DETAIL_UNARY(exp,   y)
PSI_DETAIL_UNARY(exp2,  y * std::numbers::ln2)
PSI_DETAIL_UNARY(expm1, std::exp(x))
PSI_DETAIL_UNARY(log,   1 / x)
PSI_DETAIL_UNARY(log2,  std::numbers::log2e / x)
PSI_DETAIL_UNARY(log10, std::numbers::log10e / x)
PSI_DETAIL_UNARY(log1p, 1 / (1 + x))
PSI_DETAIL_UNARY(sin,   std::cos(x))
PSI_DETAIL_UNARY(cos,   -std::sin(x))
PSI_DETAIL_UNARY(tan,   1 + y * y)
PSI_DETAIL_UNARY(asin,  1 / std::sqrt(1 - x * x))
PSI_DETAIL_UNARY(acos,  -1 / std::sqrt(1 - x * x))
PSI_DETAIL_UNARY(atan,  1 / (1 + x * x))
PSI_DETAIL_UNARY(sinh,  std::cosh(x))
PSI_DETAIL_UNARY(cosh,  std::sinh(x))
PSI_DETAIL_UNARY(tanh,  1 / (std::cosh(x) * std::cosh(x)))
PSI_DETAIL_UNARY(asinh, 1 / std::hypot(x, 1.0))
PSI_DETAIL_UNARY(acosh, 1 / std::sqrt(x * x - 1))
PSI_DETAIL_UNARY(atanh, 1 / (1 - x * x))
PSI_DETAIL_UNARY(erf,   2 * std::numbers::inv_sqrtpi * std::exp(-x * x))
PSI_DETAIL_UNARY(erfc,  -2 * std::numbers::inv_sqrtpi * std::exp(-x * x))
PSI_DETAIL_UNARY(floor, 0)
PSI_DETAIL_UNARY(ceil,  0)
PSI_DETAIL_UNARY(trunc, 0)
PSI_DETAIL_UNARY(round, 0)
PSI_DETAIL_UNARY(rint,  0)
PSI_DETAIL_UNARY(nearbyint, 0)
// clang-format on

/// The derivative of lgamma, by reflection, recurrence and the asymptotic series (DLMF 5.5.4, 5.5.2, 5.11.2).
inline double digamma(double x) {
  double shift = 0;
  if (x <= 0) {
    shift = -std::numbers::pi / std::tan(std::numbers::pi * x);
    x = 1 - x;
  }
  while (x < 12) {
    shift -= 1 / x;
    x += 1;
  }
  const double s = 1 / (x * x);
  return shift + std::log(x) - 0.5 / x -
         s * (1. / 12 - s * (1. / 120 - s * (1. / 252 - s * (1. / 240 - s / 132))));
}
PSI_DETAIL_UNARY(lgamma, digamma(x))
PSI_DETAIL_UNARY(tgamma, digamma(x) * y)
#undef PSI_DETAIL_UNARY

/// x^n by squaring, which folds to a few products for a literal n.
constexpr double whole_power(double x, unsigned long long n) {
  if (n <= 3) return (n == 0 ? 1 : x) * (n >= 2 ? x : 1) * (n == 3 ? x : 1);
  double product = 1;
  for (; n > 0; n /= 2, x *= x) product *= n % 2 == 1 ? x : 1;
  return product;
}

/// (x^n)' = n x^(n-1) x'
template <int N, std::integral Exponent>
constexpr dual<N> pow(const dual<N>& x, Exponent exponent) {
  const auto n = static_cast<long long>(exponent);
  if (n == 0) return 1;
  if (n > 0) {
    const double lower = whole_power(x.value, n - 1);
    return dual<N>::linear(lower * x.value, static_cast<double>(n) * lower, x);
  }
  const double inverse = 1 / x.value;
  const double value = whole_power(inverse, -n);
  return dual<N>::linear(value, static_cast<double>(n) * value * inverse, x);
}

/// (x^y)' = y x^(y-1) x' + x^y ln(x) y'
template <class X, class Y>
  requires some_dual<X, Y> && (!std::integral<Y>)
std::common_type_t<X, Y> pow(const X& base, const Y& exponent) {
  const double x = value_of(base);
  const double y = value_of(exponent);
  const double value = std::pow(x, y);
  double x_slope = 0;
  if (is_dual<X> && y != 0) x_slope = value != 0 && x != 0 ? y * value / x : y * std::pow(x, y - 1);
  const double y_slope = is_dual<Y> && value != 0 ? value * std::log(x) : 0;
  return chain_rule(value, x_slope, base, y_slope, exponent);
}

/// hypot(x, y)' = (x x' + y y') / hypot(x, y)
template <class X, class Y>
  requires some_dual<X, Y>
std::common_type_t<X, Y> hypot(const X& x, const Y& y) {
  const double length = std::hypot(value_of(x), value_of(y));
  if (length == 0) return 0;
  return chain_rule(length, value_of(x) / length, x, value_of(y) / length, y);
}

template <class X, class Y, class Z>
  requires some_dual<X, Y, Z>
std::common_type_t<X, Y, Z> hypot(const X& x, const Y& y, const Z& z) {
  return hypot(hypot(std::common_type_t<X, Y, Z>(x), y), z);
}

/// atan2(y, x)' = (x y' - y x') / (x^2 + y^2)
template <class Y, class X>
  requires some_dual<X, Y>
std::common_type_t<X, Y> atan2(const Y& y, const X& x) {
  const double square = value_of(x) * value_of(x) + value_of(y) * value_of(y);
  return chain_rule(std::atan2(value_of(y), value_of(x)), value_of(x) / square, y, -value_of(y) / square, x);
}

/// fmod(x, y) = x - k y for a whole number k, and likewise remainder(x, y).
template <class X, class Y>
  requires some_dual<X, Y>
std::common_type_t<X, Y> fmod(const X& x, const Y& y) {
  const double rest = std::fmod(value_of(x), value_of(y));
  return chain_rule(rest, 1, x, std::round((rest - value_of(x)) / value_of(y)), y);
}

template <class X, class Y>
  requires some_dual<X, Y>
std::common_type_t<X, Y> remainder(const X& x, const Y& y) {
  const double rest = std::remainder(value_of(x), value_of(y));
  return chain_rule(rest, 1, x, std::round((rest - value_of(x)) / value_of(y)), y);
}

template <class X, class Y>
  requires some_dual<X, Y>
std::common_type_t<X, Y> copysign(const X& x, const Y& y) {
  const std::common_type_t<X, Y> magnitude = x;
  return std::signbit(value_of(x)) == std::signbit(value_of(y)) ? magnitude : -magnitude;
}

template <class X, class Y>
  requires some_dual<X, Y>
constexpr std::common_type_t<X, Y> max(const X& x, const Y& y) {
  if (value_of(x) < value_of(y)) return y;
  return x;
}

template <class X, class Y>
  requires some_dual<X, Y>
constexpr std::common_type_t<X, Y> min(const X& x, const Y& y) {
  if (value_of(y) < value_of(x)) return y;
  return x;
}

template <class X, class Y>
  requires some_dual<X, Y>
std::common_type_t<X, Y> fmax(const X& x, const Y& y) {
  return std::isnan(value_of(x)) ? y : max(x, y);
}

template <class X, class Y>
  requires some_dual<X, Y>
std::common_type_t<X, Y> fmin(const X& x, const Y& y) {
  return std::isnan(value_of(x)) ? y : min(x, y);
}

template <class X, class Y>
  requires some_dual<X, Y>
constexpr std::common_type_t<X, Y> fdim(const X& x, const Y& y) {
  return max(x - y, 0);
}

template <class X, class Low, class High>
  requires some_dual<X, Low, High>
constexpr std::common_type_t<X, Low, High> clamp(const X& x, const Low& low, const High& high) {
  return min(max(std::common_type_t<X, Low, High>(x), low), high);
}

template <class X, class Y, class Z>
  requires some_dual<X, Y, Z>
constexpr std::common_type_t<X, Y, Z> fma(const X& x, const Y& y, const Z& z) {
  return x * y + z;
}

template <class X, class Y, class T>
  requires some_dual<X, Y, T>
constexpr std::common_type_t<X, Y, T> lerp(const X& x, const Y& y, const T& t) {
  return x + t * (y - x);
}

template <int N>
dual<N> ldexp(const dual<N>& x, int exponent) {
  return x * std::ldexp(1.0, exponent);
}

template <int N>
bool isfinite(const dual<N>& x) {
  return std::isfinite(x.value);
}

template <int N>
bool isnan(const dual<N>& x) {
  return std::isnan(x.value);
}

template <int N>
bool isinf(const dual<N>& x) {
  return std::isinf(x.value);
}

template <int N>
bool signbit(const dual<N>& x) {
  return std::signbit(x.value);
}

template <class Traits, int N>
std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out, const dual<N>& x) {
  return out << x.value;
}

}  // namespace psi::detail::autodiff
