// A part that has shrunk to nothing shows no size, and the gain from growing it can look negligible.

#include <numbers>

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"

using namespace support;

namespace {

/// Three exchangers warm a stream of `flow` W/K from 300 K to 520 K, on the least area.
struct exchangers {
  double flow;

  /// From the temperatures between them. Each has an inlet, an outlet, an area and a duty.
  sketch from(double first, double second) const {
    const std::array temperature{300.0, first, second, 520.0};
    sketch made{{}, {}, {{1, 4}, {5, 8}}};
    for (int k = 0; k < 3; ++k) {
      const double u = 600 - 200 * k;
      const double hot = std::array{420, 480, 580}[k];
      const double duty = flow * (temperature[k + 1] - temperature[k]);
      made.variables.insert(made.variables.end(), {{k, 300, k == 0 ? 300.0 : 520, temperature[k]},
                                                   {k, k == 2 ? 520.0 : 300, 520, temperature[k + 1]},
                                                   {k, 0, psi::inf, duty / u / (hot - temperature[k + 1])},
                                                   {k, 0, psi::inf, duty}});
      made.functions.insert(
          made.functions.end(),
          {minimise([](auto area) { return 400 * area; }, 4 * k + 2),
           zero([*this](auto in, auto out, auto q) { return q - flow * (out - in); }, 4 * k, 4 * k + 1,
                4 * k + 3),
           at_most_zero([=](auto out, auto area, auto q) { return q - u * area * (hot - out); }, 4 * k + 1,
                        4 * k + 2, 4 * k + 3)});
    }
    return made;
  }

  /// With the areas eliminated, each temperature's condition gives it from the other.
  double optimum() const {
    double first = 350;
    double second = 420;
    for (int k = 0; k < 100; ++k) {
      first = 420 - std::sqrt(80 * (480 - second));
      second = 480 - std::sqrt(30 * (480 - first));
    }
    return 400 * flow *
           ((first - 300) / 600 / (420 - first) + (second - first) / 400 / (480 - second) +
            (520 - second) / 200 / 60);
  }
};

/// Two holdings give an income of 1e5 at the least risk, which is 1e5 / hypot(0.4, 0.5). The variables are
/// each holding and its variance, and then the fund's copies of them.
sketch portfolio(double first, double second, double unit) {
  sketch made{{},
              {minimise([=](auto v, auto w) { return sqrt((v + w) / unit); }, 5, 7),
               at_most_zero([=](auto x, auto y) { return 1e5 - (0.08 * x + 0.02 * y) / unit; }, 4, 6)},
              {{0, 4}, {1, 5}, {2, 6}, {3, 7}}};
  for (const int k : {0, 1, 2, 3}) {
    const double holding = (k % 2 == 0 ? first : second) * unit;
    const double risk = k % 2 == 0 ? 0.2 : 0.04;
    const auto variance = [=](auto x) { return risk * risk * x * x / unit; };
    made.variables.insert(made.variables.end(),
                          {{std::min(k, 2), 0, psi::inf, holding},
                           {std::min(k, 2), k < 2 ? -psi::inf : 0, psi::inf, variance(holding)}});
    if (k < 2)
      made.functions.push_back(zero([=](auto x, auto v) { return variance(x) - v; }, 2 * k, 2 * k + 1));
  }
  return made;
}

}  // namespace

TEST_CASE("a unit that is almost switched off is switched on again if that pays") {
  const exchangers train{GENERATE(5.0, 5e4, 5e6, 5e8)};
  const double duty = GENERATE(0.0, 1e-3, 1.0);
  const double tolerance = GENERATE(1e-4, 1e-6);
  // This is the best design without the second exchanger.
  const double between = 420 - std::sqrt(2400.0);
  const assembled made(train.from(between, between + duty / train.flow));
  for (const auto& result :
       {solve(made.problem, psi::alc{tolerance}), solve(made.problem, psi::aladin{tolerance}),
        solve(made.problem, psi::all_in_one{tolerance}), solve(made.problem, psi::faipa{tolerance})}) {
    CAPTURE(train.flow, duty, tolerance, result);
    CHECK(result.converged());
    CHECK(result.objective / train.optimum() == near(1, 15 * tolerance));
  }
}

TEST_CASE("a unit that does not pay stays switched off") {
  // A plant makes q <= area * temperature at the cost 3 area. Buying costs 1e-3 each, which is less.
  const double demand = GENERATE(1.0, 1e4, 1e9);
  const assembled made({{{0, 0, psi::inf, demand / 500},
                         {0, 300, 500, 400},
                         {0, 0, psi::inf, demand / 2},
                         {1, 0, psi::inf, demand / 2},
                         {1, 0, psi::inf, demand / 2}},
                        {minimise([](auto area) { return 3 * area; }, 0),
                         at_most_zero([](auto area, auto t, auto q) { return q - area * t; }, 0, 1, 2),
                         minimise([](auto bought) { return 1e-3 * bought; }, 4),
                         zero([=](auto q, auto bought) { return q + bought - demand; }, 3, 4)},
                        {{2, 3}}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    CAPTURE(each.name, demand, result);
    CHECK(result.converged());
    CHECK(result.objective / demand / 1e-3 == near(1, 1e-5));
  }
}

TEST_CASE("a scale that is far too small does not make an optimum of it") {
  const exchangers train{GENERATE(5e4, 5e6, 5e8)};
  const double between = 420 - std::sqrt(2400.0);
  sketch small = train.from(between, between + 1e-3 / train.flow);
  small.variables[6].scale = small.variables[7].scale = 1;
  const assembled made(small);
  int solved = 0;
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    CAPTURE(each.name, train.flow, result);
    if (result.converged()) CHECK(result.objective / train.optimum() == near(1, 1e-5));
    solved += result.converged() ? 1 : 0;
  }
  CHECK(solved > 0);
}

TEST_CASE("the rounding of a coefficient that should be zero is no pull") {
  // A bar at right angles to a load carries none of it.
  const auto along = [](double degrees) { return std::cos(degrees * std::numbers::pi / 180); };
  const assembled made({{free_in(0, 1), {0, -psi::inf, psi::inf, 1, 1}, free_in(1, 1)},
                        {minimise(towards(0), 0),
                         zero([=](auto x, auto y) { return along(60) * x + along(90) * y - 1; }, 0, 1),
                         at_most_zero([](auto y) { return -y; }, 2)},
                        {{1, 2}}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    CAPTURE(each.name, result);
    CHECK(result.converged());
    CHECK(result.objective == near(4));
    CHECK(result.variables[1].value < 1e3);
  }
}

TEST_CASE("a holding that has collapsed is not held by a multiplier that nothing balances") {
  const double unit = GENERATE(1.0, 1e3, 1e6);
  for (int k = 0; k < 20; ++k) {
    const double first = std::ldexp(1e-3, k);
    const assembled made(portfolio(first, 5e6 - 4 * first, unit));
    for (const auto& result : {solve(made.problem, psi::all_in_one{.max_sweeps = first > 0.5 ? 1000 : 20}),
                               solve(made.problem, psi::faipa{})}) {
      CAPTURE(unit, first, result);
      // From further than six decades below its optimum, a run may fail to get there.
      if (first > 0.5) CHECK(result.converged());
      if (result.converged()) CHECK(result.objective == near(1e5 / std::hypot(0.4, 0.5)));
    }
  }
}

TEST_CASE("weights that were chosen at a start of zeros do not prove a problem infeasible") {
  const auto result = solve(assembled(portfolio(0, 0, 1)).problem);
  CAPTURE(result);
  CHECK(result.converged());
  CHECK(result.objective == near(1e5 / std::hypot(0.4, 0.5)));
}
