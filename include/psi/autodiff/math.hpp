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

#include <psi/autodiff/taped.hpp>

namespace psi::detail::autodiff {

/// Arguments of which at least one is a dual.
template <class... Ts>
concept some_dual = (number<Ts> && ...) && (is_dual<Ts> || ...);

/// Chain rule: f(x)' = derivative x'. A zero partial stays zero when the derivative is infinite, as for
/// sqrt(0). Only a tape takes the second derivative.
template <int N>
constexpr dual<N> chain_rule(double value, double derivative, const dual<N>& x,
                             [[maybe_unused]] double second = 0) {
  if constexpr (N == on_tape) {
    return taped::record(value, derivative, x, 0, {}, {second});
  } else {
    if (derivative - derivative == 0)  // NOLINT(misc-redundant-expression)
      return dual<N>::linear(value, derivative, x);
    return dual<N>::generate(value,
                             [&](int i) { return x.partials[i] == 0 ? 0.0 : derivative * x.partials[i]; });
  }
}

/// Chain rule for two arguments, of which one may be a constant.
template <class X, class Y>
  requires some_dual<X, Y>
constexpr std::common_type_t<X, Y> chain_rule(double value, double x_derivative, const X& x,
                                              double y_derivative, const Y& y,
                                              [[maybe_unused]] second_derivatives second = {}) {
  if constexpr (std::same_as<std::common_type_t<X, Y>, taped>) {
    return taped::record(value, x_derivative, taped(x), y_derivative, taped(y), second);
  } else if constexpr (!is_dual<Y>) {
    return chain_rule(value, x_derivative, x);
  } else if constexpr (!is_dual<X>) {
    return chain_rule(value, y_derivative, y);
  } else {
    return X::linear(value, 1, chain_rule(value, x_derivative, x), 1, chain_rule(value, y_derivative, y));
  }
}

// Each line gives a function's derivative d in terms of its argument x and its value y, and then its second.
#define PSI_DETAIL_UNARY(name, derivative, second)                  \
  template <int N>                                                  \
  dual<N> name(const dual<N>& argument) {                           \
    const double x = argument.value;                                \
    const double y = std::name(x);                                  \
    const double d = derivative;                                    \
    return chain_rule(y, d, argument, N == on_tape ? (second) : 0); \
  }

// clang-format off
PSI_DETAIL_UNARY(abs,   x == 0 ? 0 : std::copysign(1.0, x),                0)
PSI_DETAIL_UNARY(fabs,  x == 0 ? 0 : std::copysign(1.0, x),                0)
PSI_DETAIL_UNARY(sqrt,  0.5 / y,                                           -d / (2 * x))
PSI_DETAIL_UNARY(cbrt,  1 / (3 * y * y),                                   -2 * d / (3 * x))
PSI_DETAIL_UNARY(exp,   y,                                                 y)
PSI_DETAIL_UNARY(exp2,  y * std::numbers::ln2,                             d * std::numbers::ln2)
PSI_DETAIL_UNARY(expm1, std::exp(x),                                       d)
PSI_DETAIL_UNARY(log,   1 / x,                                             -d / x)
PSI_DETAIL_UNARY(log2,  std::numbers::log2e / x,                           -d / x)
PSI_DETAIL_UNARY(log10, std::numbers::log10e / x,                          -d / x)
PSI_DETAIL_UNARY(log1p, 1 / (1 + x),                                       -d * d)
PSI_DETAIL_UNARY(sin,   std::cos(x),                                       -y)
PSI_DETAIL_UNARY(cos,   -std::sin(x),                                      -y)
PSI_DETAIL_UNARY(tan,   1 + y * y,                                         2 * y * d)
PSI_DETAIL_UNARY(asin,  1 / std::sqrt(1 - x * x),                          x * d * d * d)
PSI_DETAIL_UNARY(acos,  -1 / std::sqrt(1 - x * x),                         x * d * d * d)
PSI_DETAIL_UNARY(atan,  1 / (1 + x * x),                                   -2 * x * d * d)
PSI_DETAIL_UNARY(sinh,  std::cosh(x),                                      y)
PSI_DETAIL_UNARY(cosh,  std::sinh(x),                                      y)
PSI_DETAIL_UNARY(tanh,  1 / (std::cosh(x) * std::cosh(x)),                 -2 * y * d)
PSI_DETAIL_UNARY(asinh, 1 / std::hypot(x, 1.0),                            -x * d * d * d)
PSI_DETAIL_UNARY(acosh, 1 / std::sqrt(x * x - 1),                          -x * d * d * d)
PSI_DETAIL_UNARY(atanh, 1 / (1 - x * x),                                   2 * x * d * d)
PSI_DETAIL_UNARY(erf,   2 * std::numbers::inv_sqrtpi * std::exp(-x * x),   -2 * x * d)
PSI_DETAIL_UNARY(erfc,  -2 * std::numbers::inv_sqrtpi * std::exp(-x * x),  -2 * x * d)
PSI_DETAIL_UNARY(floor, 0, 0)
PSI_DETAIL_UNARY(ceil,  0, 0)
PSI_DETAIL_UNARY(trunc, 0, 0)
PSI_DETAIL_UNARY(round, 0, 0)
PSI_DETAIL_UNARY(rint,  0, 0)
PSI_DETAIL_UNARY(nearbyint, 0, 0)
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
/// By a central difference, whose error is far below what a Hessian needs.
inline double trigamma(double x) {
  const double step = 1e-5 * std::abs(x > 0 ? x : x - std::round(x));
  return (digamma(x + step) - digamma(x - step)) / (2 * step);
}

PSI_DETAIL_UNARY(lgamma, digamma(x), trigamma(x))
PSI_DETAIL_UNARY(tgamma, digamma(x) * y, trigamma(x) * y + d * d / y)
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
  const auto result = [&](double value, double derivative) {
    if constexpr (N == on_tape) {
      const double lower = n >= 2 ? whole_power(x.value, n - 2) : n == 1 ? 0 : value / (x.value * x.value);
      return chain_rule(value, derivative, x, static_cast<double>(n * (n - 1)) * lower);
    } else {
      return dual<N>::linear(value, derivative, x);
    }
  };
  if (n > 0) {
    const double lower = whole_power(x.value, n - 1);
    return result(lower * x.value, static_cast<double>(n) * lower);
  }
  const double inverse = 1 / x.value;
  const double value = whole_power(inverse, -n);
  return result(value, static_cast<double>(n) * value * inverse);
}

/// (x^y)' = y x^(y-1) x' + x^y ln(x) y'
template <class X, class Y>
  requires some_dual<X, Y> && (!std::integral<Y>)
std::common_type_t<X, Y> pow(const X& base, const Y& exponent) {
  const double x = value_of(base);
  const double y = value_of(exponent);
  const double value = std::pow(x, y);
  double x_derivative = 0;
  if (is_dual<X> && y != 0) x_derivative = value != 0 && x != 0 ? y * value / x : y * std::pow(x, y - 1);
  const double y_derivative = is_dual<Y> && value != 0 ? value * std::log(x) : 0;
  second_derivatives second;
  if constexpr (std::same_as<std::common_type_t<X, Y>, taped>) {
    if (y != 0 && y != 1) second.xx = y * (y - 1) * std::pow(x, y - 2);
    if (is_dual<Y> && value != 0)
      second = {second.xx, (value + y * y_derivative) / x, y_derivative * std::log(x)};
  }
  return chain_rule(value, x_derivative, base, y_derivative, exponent, second);
}

/// hypot(x, y)' = (x x' + y y') / hypot(x, y)
template <class X, class Y>
  requires some_dual<X, Y>
std::common_type_t<X, Y> hypot(const X& x, const Y& y) {
  const double length = std::hypot(value_of(x), value_of(y));
  if (length == 0) return 0;
  const double c = value_of(x) / length;
  const double s = value_of(y) / length;
  return chain_rule(length, c, x, s, y, {s * s / length, -c * s / length, c * c / length});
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
  const double to_y = value_of(x) / square;
  const double to_x = -value_of(y) / square;
  return chain_rule(std::atan2(value_of(y), value_of(x)), to_y, y, to_x, x,
                    {2 * to_x * to_y, to_x * to_x - to_y * to_y, -2 * to_x * to_y});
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

/// On a tape the other stays an argument, so that the pattern of the derivatives holds on both sides of a
/// kink.
template <class X, class Y>
constexpr std::common_type_t<X, Y> either(const X& x, const Y& y, bool second) {
  if constexpr (std::same_as<std::common_type_t<X, Y>, taped>) {
    return chain_rule(second ? value_of(y) : value_of(x), second ? 0 : 1, x, second ? 1 : 0, y);
  } else {
    if (second) return y;
    return x;
  }
}

template <class X, class Y>
  requires some_dual<X, Y>
constexpr std::common_type_t<X, Y> max(const X& x, const Y& y) {
  return either(x, y, value_of(x) < value_of(y));
}

template <class X, class Y>
  requires some_dual<X, Y>
constexpr std::common_type_t<X, Y> min(const X& x, const Y& y) {
  return either(x, y, value_of(y) < value_of(x));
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
