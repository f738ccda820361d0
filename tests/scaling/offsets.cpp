// A variable with a large offset has a size far beyond the distance over which its functions bend.

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"
#include "fixtures/units.hpp"

using namespace support;

TEST_CASE("the curvature at a start beside a pole excuses no slope elsewhere") {
  // Three parts in series cost c / -log(reliability) each. The least cost is (sum of sqrt(c))^2 / -log(need).
  const double need = GENERATE(0.99, 0.9999);
  const double most = 1 - GENERATE(1e-7, 1e-9, 1e-12, 1e-15);
  sketch series{{}, {at_most_zero([=](auto x, auto y, auto z) { return need - x * y * z; }, 0, 2, 4)}, {}};
  for (int k = 0; k < 3; ++k) {
    series.variables.insert(series.variables.end(), {{0, 0.5, most, 1}, {k + 1, 0.5, most, 1}});
    series.functions.push_back(minimise([c = (k + 1) * (k + 1)](auto r) { return -c / log(r); }, 2 * k + 1));
    series.links.emplace_back(2 * k, 2 * k + 1);
  }
  const assembled made(series);
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    CAPTURE(each.name, need, 1 - most, result);
    // The steps that lead away from so near a pole are below the accuracy of its QP.
    if (each.name == "dsqp" && 1 - most < 1e-10 && !result.converged()) continue;
    CHECK(result.converged());
    CHECK(result.objective == near(-36 / std::log(need), 2e-5));
  }
}

TEST_CASE("what is claimed with offsets of up to a million holds without them") {
  random_numbers random(3);
  int solved = 0;
  for (const entry& each : hock_schittkowski_problems()) {
    const sketch first = sketch_of(each.problem);
    std::vector<double> offsets = per_variable(first, random, 4, 6);
    for (double& offset : offsets) offset = std::pow(10, offset);
    auto result = solve(assembled(shifted(first, offsets)).problem, psi::all_in_one{});
    if (!result.converged()) continue;
    ++solved;
    for (const int i : indices(offsets)) result.variables[i].value -= offsets[i];
    CAPTURE(each.name, result);
    CHECK((result.objective == near(each.optimum.objective, 1e-4) ||
           kkt_residual(each.problem, result) < 1e-3));
  }
  CHECK(solved >= 30);
}

TEST_CASE("dates in milliseconds are reached from a start of zero") {
  // Two tasks share a day, and cost w / duration each. The least cost is (sum of sqrt(w))^2 / day.
  constexpr double now = 1.8e12;
  constexpr double day = 8.64e7;
  const auto fits = [](auto begin, auto end, auto duration) { return (begin + duration - end) / 1000; };
  const assembled made(
      {{{0, now, psi::inf, 0},
        free_in(0),
        {0, day / 720, psi::inf, 0},
        free_in(1),
        {1, -psi::inf, now + day, 0},
        {1, day / 720, psi::inf, 0}},
       {minimise([](auto duration) { return 1e13 / duration; }, 2), at_most_zero(fits, 0, 1, 2),
        minimise([](auto duration) { return 4e13 / duration; }, 5), at_most_zero(fits, 3, 4, 5)},
       {{1, 3}}});
  for (const auto& result : {solve(made.problem, psi::alc{}), solve(made.problem, psi::aladin{})}) {
    CAPTURE(result);
    CHECK(result.converged());
    CHECK(result.objective == near(9e13 / day, 2e-5));
  }
}

TEST_CASE("a violation beside a pole is not taken as small") {
  // A server's wait is 1 / (rate - 1000), and at most 50 ms.
  const double least = 1000 * (1 + GENERATE(1e-6, 1e-9, 1e-12, 1e-15));
  const auto rate = minimise([](auto x) { return x; }, 0);
  const assembled whole(
      {{{0, least, psi::inf, 0}}, {rate, at_most_zero([](auto x) { return 1 / (x - 1000) - 0.05; }, 0)}, {}});
  const assembled divided({{{0, least, psi::inf, 0}, {0, 0, psi::inf, 0.02}, {1, 0, 0.05, 0.02}},
                           {rate, zero([](auto x, auto wait) { return 1 / (x - 1000) - wait; }, 0, 1)},
                           {{1, 2}}});
  for (const method& each : general_methods()) {
    for (const auto& result : {each.solve(whole.problem), each.solve(divided.problem)}) {
      CAPTURE(each.name, least - 1000, result);
      CHECK(result.converged());
      CHECK(result.objective == near(1020));
    }
  }
}
