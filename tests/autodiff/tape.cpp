#include <array>

#include <catch2/catch.hpp>

#include <psi/autodiff/math.hpp>
#include <psi/autodiff/reverse_sweeps.hpp>

using namespace psi::detail;
using namespace psi::detail::autodiff;

namespace {

/// Against differences of the function's values on doubles.
template <class Function>
void check(const char* name, Function f) {
  INFO(name);
  constexpr std::array at{0.3, 0.7, 1.6};
  constexpr double h = 1e-4;
  const auto moved = [&](int i, double di, int k, double dk) {
    std::array x = at;
    x[i] += di;
    x[k] += dk;
    return f(x[0], x[1], x[2]);
  };
  const recording tape(3);
  const taped result = f(taped(at[0], 1, 0), taped(at[1], 1, 1), taped(at[2], 1, 2));
  CHECK(result.value == Approx(moved(0, 0, 0, 0)));
  std::array<double, 3> gradient{};
  gradient_sweep{current_tape()}(result, [&](int i, double value) { gradient[i] = value; });
  std::array<std::array<double, 3>, 3> hessian{};
  hessian_sweep sweep(current_tape());
  sweep.add(result, 1);
  sweep([&](int i, int k, double value) { hessian[i][k] = value; });
  for (const int i : range{0, 3}) {
    CHECK(gradient[i] == Approx((moved(i, h, i, 0) - moved(i, -h, i, 0)) / (2 * h)).margin(1e-6));
    for (const int k : range{0, i + 1}) {
      const double expected =
          (moved(i, h, k, h) - moved(i, h, k, -h) - moved(i, -h, k, h) + moved(i, -h, k, -h)) / (4 * h * h);
      CHECK(hessian[i][k] == Approx(expected).margin(1e-5));
    }
  }
}

}  // namespace

#define CHECK_TAPE(expression)                                                                       \
  check(#expression, []([[maybe_unused]] auto x, [[maybe_unused]] auto y, [[maybe_unused]] auto z) { \
    return expression;                                                                               \
  })

TEST_CASE("a tape gives the first and second derivatives of every function") {
  CHECK_TAPE((2 * x - y / 3 + 1) * (x * x - z) / (y + x * z) + 4 / z);
  CHECK_TAPE(sqrt(x * y) + cbrt(z) + abs(x - y) * z);
  CHECK_TAPE(exp(x * y) + exp2(y) + expm1(z));
  CHECK_TAPE(log(x) + log2(y) + log10(z) + log1p(x * z));
  CHECK_TAPE(sin(x * z) + cos(y) + tan(x));
  CHECK_TAPE(asin(x) + 2 * acos(y) + atan(z));
  CHECK_TAPE(sinh(x) + cosh(y) + tanh(z));
  CHECK_TAPE(asinh(x) + acosh(z) + atanh(y));
  CHECK_TAPE(erf(x) + erfc(y) + floor(z) * x);
  CHECK_TAPE(lgamma(x) + tgamma(z));
  CHECK_TAPE(pow(x, 2) + pow(y, -3) + pow(z, 5) + pow(x + y, 1));
  CHECK_TAPE(pow(x, 1.5) + pow(2.0, y) + pow(z, x));
  CHECK_TAPE(hypot(x, y * z) + atan2(y, z) + atan2(x, 2.0));
  CHECK_TAPE(fmax(x * x, y * z) + fmin(x * y, z) + fmod(z, y) * x);
}

TEST_CASE("the branch that max passes over stays in the pattern, and a tape may be used inside another") {
  const recording tape(2);
  const taped larger = max(taped(1, 1, 0), sqrt(taped(0, 1, 1)));
  {
    const recording inner(5);
  }
  std::vector<std::pair<int, double>> found;
  gradient_sweep{current_tape()}(larger, [&](int i, double value) { found.emplace_back(i, value); });
  CHECK_THAT(found, Catch::UnorderedEquals(std::vector<std::pair<int, double>>{{0, 1}, {1, 0}}));
}
