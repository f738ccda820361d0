// Points that pass a test of first order, and optima that trouble one of second order.

#include "fixtures/wrong_points.hpp"

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"

using namespace support;
using Catch::Contains;

TEST_CASE("no method makes a claim at a wrong point, and the default goes on to the right one") {
  for (const trap& each : traps()) {
    const assembled made(each.started_at(each.wrong));
    for (const method& by : general_methods()) {
      const auto result = by.solve(made.problem);
      CAPTURE(each.name, by.name, result);
      CHECK((result.converged() ? each.is_reached(result.objective) : by.name != "automatic"));
    }
  }
}

TEST_CASE("every method accepts the right point") {
  for (const trap& each : traps()) {
    const assembled made(each.started_at(each.right));
    for (const method& by : general_methods()) {
      const auto result = by.solve(made.problem);
      CAPTURE(each.name, by.name, result);
      CHECK(result.converged());
      CHECK(each.is_reached(result.objective));
    }
  }
}

TEST_CASE("variables that the problem does not determine are marked, and the others are not") {
  const assembled made(
      {{{0, 0, 10, 1}, {0, 0, 10, 2}, {0, 0, 10, 1}},
       {minimise([](auto a, auto b) { return pow(a + b - 5, 2) + 1; }, 0, 1), minimise(towards(4), 2)}});
  for (const method& by : general_methods()) {
    const auto result = by.solve(made.problem);
    CAPTURE(by.name, result);
    REQUIRE(result.converged());
    CHECK_FALSE(result.second_order);
    CHECK_THAT(result.message, Contains("first order") && Contains("not unique"));
    CHECK(result.variables[0].error == psi::inf);
    CHECK(result.variables[1].error == psi::inf);
    CHECK(result.variables[2].error < 1e-4);
  }
}
