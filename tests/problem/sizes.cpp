// A start of zero, the default, tells nothing of a variable's unit. A size that is guessed from it must not
// let a false optimum pass.

#include <numbers>

#include <catch2/catch.hpp>

#include "support/catalogue.hpp"
#include "support/small.hpp"
#include "support/units.hpp"

using namespace support;
using std::numbers::pi;

namespace {

/// Hock and Schittkowski's problem 9. All its minima have the value -0.5, and all its rows are zero at the
/// start.
sketch waves() {
  return {{free_in(0), free_in(0)},
          {minimise([](auto x, auto y) { return sin(pi * x / 12) * cos(pi * y / 16); }, 0, 1),
           zero([](auto x, auto y) { return 4 * x - 3 * y; }, 0, 1)}};
}

}  // namespace

TEST_CASE("a problem whose rows are all zero at the start is solved in any unit") {
  for (const method& each : general_methods()) {
    random_numbers random(9);
    for (int k = 0; k < 200; ++k) {
      const other_units changed(waves(), random);
      const auto result = changed.back(each.solve(assembled(changed.problem).problem));
      INFO(each.name << ' ' << k << '\n' << result);
      CHECK(result.converged());
      CHECK(result.objective == near(-0.5));
    }
  }
}

TEST_CASE("what is claimed from a start of zeros in other units holds in the first") {
  for (const method& each : general_methods()) {
    random_numbers random(4);
    int runs = 0;
    int solved = 0;
    for (const entry& published : hock_schittkowski_problems()) {
      sketch first = sketch_of(published.problem);
      for (auto& x : first.variables) x.start = 0;
      const assembled judged(first);
      for (int k = 0; k < 12; ++k, ++runs) {
        CAPTURE(each.name, published.name, k);
        const other_units changed(first, random);
        const auto result = changed.back(each.solve(assembled(changed.problem).problem, 200));
        solved += truly_converged(judged.problem, result, 1e-5) ? 1 : 0;
      }
    }
    INFO(each.name);
    CHECK(solved >= 0.85 * runs);
  }
}

TEST_CASE("a variable far below its start is found to its own digits, and so is its copy") {
  const double unit = GENERATE(1e-5, 1e-7, 1e-9);
  const auto bowl = [=](double centre) {
    return [=](auto x) { return log(1 + pow(x / unit - centre, 2) / 10); };
  };
  const assembled made(
      {{free_in(0, 1), free_in(1, 1)}, {minimise(bowl(1), 0), minimise(bowl(5), 1)}, {{0, 1}}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    // At the first unit the copies part on the concave flanks, and the methods that divide say so.
    if (unit == 1e-5 && result.status == psi::status::sweep_limit) continue;
    CHECK(result.converged());
    for (const auto& x : result.variables) CHECK(x.value / unit == near(3, 1e-4));
  }
}

TEST_CASE("variables that do end at zero keep their sizes") {
  const assembled made({{free_in(0, 1), free_in(0, 1), free_in(1, 1)},
                        {minimise([](auto x) { return x; }, 0),
                         zero([](auto x, auto y) { return x - 1 + cos(y); }, 0, 1), minimise(towards(0), 2)},
                        {{1, 2}}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    CHECK(result.converged());
    CHECK(result.sweeps < 30);
    for (const auto& x : result.variables) CHECK(x.value == near(0));
  }
}

TEST_CASE("a saddle that curved constraints seem to hold is left") {
  // Hock and Schittkowski's problem 39, whose origin is feasible and has no multipliers.
  const assembled made({{free_in(0), free_in(0), free_in(0), free_in(0)},
                        {minimise([](auto x) { return -x; }, 0),
                         zero([](auto x, auto y, auto u) { return y - x * x * x - u * u; }, 0, 1, 2),
                         zero([](auto x, auto y, auto v) { return x * x - y - v * v; }, 0, 1, 3)}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    CHECK(result.converged());
    CHECK(result.objective == near(-1));
  }
}
