#include <cmath>
#include <sstream>

#include <catch2/catch.hpp>

#include <psi/autodiff/difference.hpp>
#include <psi/autodiff/math.hpp>

#include "fixtures/sketch.hpp"

using dual = psi::detail::autodiff::dual<2>;

namespace {

/// Compares a function on duals with the same function on doubles, and its slopes with central differences.
template <class Function>
void compare(const char* name, Function f, double from, double to) {
  INFO(name);
  support::random_numbers random(1);
  for (int k = 0; k < 20; ++k) {
    const double x = random.uniform(from, to);
    const double y = random.uniform(from, to);
    const double h = 1e-6;
    const dual found = f(dual::input(x, 0), dual::input(y, 1));
    CAPTURE(x, y);
    CHECK(found.value == Approx(f(x, y)).epsilon(1e-14));
    CHECK(found.partials[0] == Approx((f(x + h, y) - f(x - h, y)) / (2 * h)).epsilon(1e-7).margin(1e-7));
    CHECK(found.partials[1] == Approx((f(x, y + h) - f(x, y - h)) / (2 * h)).epsilon(1e-7).margin(1e-7));
  }
}

}  // namespace

#define COMPARE(expression, from, to) \
  compare(#expression, [](auto x, [[maybe_unused]] auto y) { return expression; }, from, to)

TEST_CASE("arithmetic on duals agrees with finite differences") {
  COMPARE(x + y - 2 * x * y + (3 - x) * 0.5 - (+y) + (-x) + (1 + y), -3, 3);
  COMPARE(x / y + 2 / x - y / 4, 0.5, 3);
  COMPARE((((x += y) *= y) -= 2.0) /= y, 0.5, 3);
}

TEST_CASE("every function of one argument agrees with finite differences") {
  COMPARE(abs(x) + 2 * fabs(y), -3, 3);
  COMPARE(sqrt(x) + cbrt(-y), 0.5, 3);
  COMPARE(exp(x) + exp2(y) + expm1(x * y), -2, 2);
  COMPARE(log(x) + log2(y) + log10(x * y) + log1p(x), 0.5, 3);
  COMPARE(sin(x) + cos(y) + tan(x * y), -1, 1);
  COMPARE(asin(x) + acos(y) + atan(3 * x * y), -0.9, 0.9);
  COMPARE(sinh(x) + cosh(y) + tanh(x * y), -2, 2);
  COMPARE(asinh(x) + acosh(2 + y) + atanh(x * y), -0.9, 0.9);
  COMPARE(erf(x) + erfc(y), -2, 2);
  COMPARE(tgamma(x) + lgamma(y), 0.3, 6);
  COMPARE(tgamma(x) + lgamma(y), -1.8, -1.2);
  COMPARE(floor(x) + ceil(y) + round(x) * y + trunc(y) * x + rint(x) + nearbyint(y) + ldexp(x, 3), -3, 3);
}

TEST_CASE("every function of several arguments agrees with finite differences") {
  using std::clamp, std::lerp, std::max, std::min, std::hypot;
  COMPARE(pow(x, y) + pow(2.5, x) + pow(y, 1.7) + pow(2, y), 0.5, 3);
  COMPARE(pow(x, 0) + pow(x, 1) + pow(y, 2) + pow(x, 3U) + pow(y, 7) + pow(x, -1) + pow(y, -6) + pow(x, 2.0),
          -2, -0.7);
  COMPARE(hypot(x, y) + hypot(x, 2.0) + hypot(1.0, x, y), -3, 3);
  COMPARE(atan2(y, x) + atan2(1.0, x) + atan2(y, 2.0), -3, 3);
  COMPARE(fmod(5 * x, y) + remainder(7 * y, x), 0.5, 3);
  COMPARE(max(x, y) + 2 * min(x, y) + fmax(x, 0.5) + fmin(0.2, y) + fdim(x, y) + clamp(x, -1.0, 1.0), -3, 3);
  COMPARE(copysign(x, y) + fma(x, y, 2.0) + lerp(x, 3.0, y), -3, 3);
}

TEST_CASE("a dual compares and prints as its value") {
  const dual x = dual::input(2, 0);
  CHECK((x == 2 && x == dual::input(2, 1) && x < 3 && 1.5 <= x && x != 0));
  CHECK((isfinite(x) && isnan(sqrt(-x)) && isinf(1 / (x - 2)) && signbit(-x)));
  CHECK((std::ostringstream() << x).str() == "2");
  CHECK(psi::value_of(x) == 2);
}

TEST_CASE("a zero partial stays zero at a singular point") {
  const dual x = dual::input(0, 0);
  const dual y = dual::input(0, 1);
  CHECK((pow(hypot(x, y), 3) - 3 * x).partials == std::array{-3.0, 0.0});
  CHECK((pow(sqrt(x * x + y * y), 3.0) - 3 * x).partials == std::array{-3.0, 0.0});
  CHECK((x + sqrt(dual(0))).partials == std::array{1.0, 0.0});
  CHECK(pow(x, 0).partials == std::array{0.0, 0.0});
  CHECK(pow(x, 0.0).partials == std::array{0.0, 0.0});
  CHECK(pow(x, 1.0).partials == std::array{1.0, 0.0});
  CHECK(pow(x, y + 2).partials == std::array{0.0, 0.0});
  CHECK(pow(x - 3, dual(2)).partials == std::array{-6.0, 0.0});
  CHECK((sqrt(x) + y).partials[1] == 1);
}

TEST_CASE("a helper can return an expression of its own locals") {
  const auto helper = [](auto x) {
    auto y = x + 1;
    return y * y;
  };
  const auto found = helper(dual::input(2, 0));
  CHECK(found.value == 9);
  CHECK(found.partials[0] == 6);
}

TEST_CASE("a stencil stays within the bounds and is exact for a parabola") {
  const auto f = [](double x) { return 3 * x * x + x; };
  for (const auto& [x, lower, upper] :
       {std::array{1.0, 0.0, 2.0}, {1, 1, 2}, {1, 0, 1}, {1, 1 - 1e-7, 1 + 2e-7}}) {
    const auto points = psi::detail::make_stencil(x, 1, lower, upper);
    CHECK(std::min(points.first, points.second) >= lower);
    CHECK(std::max(points.first, points.second) <= upper);
    CHECK(points.derivative(f(x), f(points.first), f(points.second)) == Approx(7).epsilon(1e-7));
  }
  CHECK_FALSE(psi::detail::make_stencil(3, 1, 3, 3).usable());
}
