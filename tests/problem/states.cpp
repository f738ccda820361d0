#include <span>

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "models/fin.hpp"

using namespace support;
using Catch::Contains;

namespace {

template <class Design>
std::vector<psi::outcome> in_both_modes(const Design& design) {
  return {solve(psi::detail::problem_of(design), psi::faipa{}),
          solve(psi::detail::problem_of(design), psi::faipa{.nested = true}),
          solve(psi::detail::problem_of(design))};
}

int tangents = 0;

/// u_k^2 = x + k + shift, by an outside code, with functions that take only doubles.
struct Roots {
  psi::intvar x{0, 10, 5}, total;
  psi::param shift{1};
  psi::state u{{1, 1}};
  static constexpr auto functions = psi::functions(
      psi::state_equation<"u = roots(shift, x)">(
          [](double shift, double x, std::span<const double> u, std::span<double> e) {
            for (const int k : indices(u)) e[k] = u[k] * u[k] - x - k - shift;
          },
          [](double, double, std::span<const double> u) {
            ++tangents;
            return [diagonal = std::vector(u.begin(), u.end())](std::span<double> b) {
              for (const int k : indices(b)) b[k] /= 2 * diagonal[k];
            };
          }),
      psi::response<"total = sum(u)">([](const auto& u) {
        decltype(u[0]) sum = 0;
        for (const auto each : u) sum += each * each;
        return sum;
      }),
      psi::objective<"f(u, x)">([](std::span<const double> u, double x) { return x - 4 * u[0]; }));
};

/// A tangent that is not symmetric, and has more colours than one pass takes.
template <bool Complete>
struct Arrow {
  psi::intvar x{-2, 2, 0};
  psi::state u{std::vector<double>(9, 0)};
  static constexpr auto functions =
      psi::functions(psi::state_equation<"u = e(x)">(
                         [](auto x, auto u, auto e) {
                           e[0] = u[0] - x;
                           for (int k = 1; k < count(u); ++k)
                             e[k] = k * u[k] - u[k - 1] - u[0] - pow(u[k], 3) / 100;
                         },
                         psi::sparsity{[](int n) {
                           auto entries = psi::banded{1, 0}.pattern(n);
                           for (int k = 0; k < n && Complete; ++k)
                             entries.insert(entries.end(), {{k, 0}, {k, n - 1}, {k, n - 2}});
                           return entries;
                         }}),
                     psi::objective<"f(u)">([](const auto& u) { return pow(u[1] - 1, 2); }));
};

}  // namespace

// The references come from a full analysis at each design, complex-step derivatives, SLSQP and a Newton
// polish.
TEST_CASE("the fin matches its references") {
  const auto [n, objective, x] = GENERATE(table<int, double, std::vector<double>>(
      {{20, -0.6074556308, {3.1346899, 0.5652639, 0.7571113, 0.3640027, 0.6936713, -0.3332697, 1.1604119}},
       {200, -0.6037131873, {3.0979180, 0.6175624, 0.7265324, 0.3704892, 0.6934303, -0.3314905, 1.1602399}},
       {2000,
        -0.6036761100,
        {3.0975559, 0.6180751, 0.7262362, 0.3705503, 0.6934279, -0.3314727, 1.1602382}}}));
  const fin::Fin design = fin::with_elements(n);
  for (const bool nested : {false, true}) {
    const auto result =
        solve(psi::detail::problem_of(design), psi::faipa{.tolerance = 1e-8, .nested = nested});
    INFO(result);
    REQUIRE(result.converged());
    CHECK(result.sweeps <= 30);
    CHECK(result.objective == near(objective, 1e-9));
    for (const int i : indices(result.variables))
      CHECK(std::abs(result.variables[i].value - x[i % 7]) <= 1e-7);
    if (n == 2000) CHECK(result.multiplier("B.limits[1]") == near(0.2413, 1e-4));
  }
}

TEST_CASE("components with state work under every method") {
  const fin::Fin design = fin::with_elements(20);
  for (const method& each : general_methods()) {
    const auto result = each.solve(psi::detail::problem_of(design));
    INFO(each.name << '\n' << result);
    CHECK(result.converged());
    CHECK(result.objective == near(-0.6074556308, 1e-6));
  }
}

TEST_CASE("the result holds the converged state") {
  // x - 4 sqrt(x + 1) is least at x = 3.
  const auto result = psi::solve(Roots{}, psi::faipa{});
  INFO(result);
  REQUIRE(result.converged());
  const double x = result.design.x.value;
  CHECK(x == near(3));
  CHECK(result.design.total.value == near(9));
  CHECK(result.design.u.value[1] == near(std::sqrt(x + 2), 1e-13));
}

TEST_CASE("the simultaneous mode factors one tangent an iteration") {
  // Converging the states at the start and at the end takes some too, so compare two runs.
  const auto in_six_iterations = [](bool nested) {
    const auto until = [&](int iterations) {
      const Roots design;
      tangents = 0;
      solve(psi::detail::problem_of(design), psi::faipa{.max_sweeps = iterations, .nested = nested});
      return tangents;
    };
    return until(8) - until(2);
  };
  CHECK(in_six_iterations(false) <= 6);
  CHECK(in_six_iterations(true) > 6);
}

TEST_CASE("a tangent is built from any pattern, and a pattern with a hole is refused") {
  for (const auto& result : in_both_modes(Arrow<true>{})) {
    CHECK(result.converged());
    CHECK(result.variables[0].value == near(0.495));
  }
  CHECK_THROWS_WITH(in_both_modes(Arrow<false>{}), Contains("row 2 of u") && Contains("pattern"));
}

TEST_CASE("a singular tangent and a state without a solution each end in their own status") {
  for (const auto& result : in_both_modes(Roots{.total{.value = 1}, .u{{0, 1}}})) {
    CHECK(result.status == psi::status::singular_tangent);
    CHECK_THAT(result.message, Contains("The state equation roots"));
  }
  for (const auto& result : in_both_modes(Roots{.total{.value = 1}, .shift{-20}})) {
    CHECK(result.status == psi::status::state_diverged);
    CHECK_THAT(result.message, Contains("The state equation roots"));
  }
}

TEST_CASE("a state without a size or with NaN is refused") {
  CHECK_THROWS_WITH(in_both_modes(fin::Fin{}), Contains("H.T is empty"));
  CHECK_THROWS_WITH(in_both_modes(Roots{.total{}, .u{{1, NAN}}}), Contains("u[1]"));
}
