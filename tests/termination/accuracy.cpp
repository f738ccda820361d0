// Claims and their estimates of error, against closed forms, whatever the units and offsets.

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"
#include "fixtures/units.hpp"

using namespace support;

namespace {

// Each of these starts at its only local minimum.

/// Three costs w / x share a budget of 1.
sketch shared_budget(random_numbers& random) {
  sketch made{{}, {at_most_zero([](auto x, auto y, auto z) { return x + y + z - 1; }, 0, 1, 2)}};
  const std::array roots{random.uniform(1, 3), random.uniform(1, 3), random.uniform(1, 3)};
  for (const int i : indices(roots)) {
    made.variables.push_back({0, 0.01, 1, roots[i] / (roots[0] + roots[1] + roots[2])});
    made.functions.push_back(minimise([w = roots[i] * roots[i]](auto x) { return w / x; }, i));
  }
  return made;
}

/// The point of a circle that is nearest to another.
sketch nearest_point(random_numbers& random) {
  const double a = random.uniform(1, 3);
  const double b = random.uniform(-3, 3);
  return {{{0, -2, 2, a / std::hypot(a, b)}, {0, -2, 2, b / std::hypot(a, b)}},
          {minimise(towards(a), 0), minimise(towards(b), 1),
           zero([](auto x, auto y) { return x * x + y * y - 1; }, 0, 1)}};
}

/// The mole fractions of least free energy.
sketch mixture(random_numbers& random) {
  sketch made{{}, {zero([](auto x, auto y, auto z) { return x + y + z - 1; }, 0, 1, 2)}};
  const std::array weights{random.uniform(0.1, 1), random.uniform(0.1, 1), random.uniform(0.1, 1)};
  for (const int i : indices(weights)) {
    made.variables.push_back({0, 1e-3, 1, weights[i] / (weights[0] + weights[1] + weights[2])});
    made.functions.push_back(minimise([w = weights[i]](auto x) { return x * log(x / w); }, i));
  }
  return made;
}

/// Rosenbrock's valley, which a bound may cut short.
sketch valley(random_numbers& random) {
  const double most = random.uniform(0.5, 1.5);
  const double x = std::min(most, 1.0);
  return {{{0, -1, most, x}, {0, -1, 2, x * x}},
          {minimise(towards(1), 0), minimise([](auto a, auto b) { return 100 * pow(b - a * a, 2); }, 0, 1)}};
}

/// The largest rectangle in an ellipse. The corner (0, 0) is a saddle.
sketch rectangle(random_numbers& random) {
  const double a = random.uniform(1, 2);
  return {{{0, 0, 2, a / std::sqrt(2)}, {0, 0, 2, 1 / std::sqrt(2)}},
          {minimise([](auto x, auto y) { return -x * y; }, 0, 1),
           at_most_zero([=](auto x, auto y) { return x * x / (a * a) + y * y - 1; }, 0, 1)}};
}

/// Divided, with a constant in the objective, with offsets, and in other units.
sketch disguised(sketch of, random_numbers& random) {
  of = dealt_out(of, 1 + random.below(3), random);
  of.functions.push_back(
      minimise([c = std::pow(10, random.uniform(-2, 6))](auto x) { return c + 0 * x; }, 0));
  std::vector<double> offsets = per_variable(of, random, -3, 6);
  for (const int i : indices(offsets))
    offsets[i] = std::pow(10, offsets[i]) * (of.variables[i].upper - of.variables[i].lower);
  return other_units(shifted(of, offsets), random).problem;
}

/// Checks a claim against the solved problem's starts, and moves the posed one's to it. False if there is
/// none.
bool claims_optimum(const method& by, sketch& posed, const sketch& solved) {
  const assembled made(posed);
  const auto result = by.solve(made.problem);
  CAPTURE(result);
  for (const int i : result.converged() ? indices(posed.variables) : psi::detail::range{}) {
    const psi::variable_result& found = result.variables[made.position[i]];
    const double error = std::abs(found.value - solved.variables[i].start);
    CHECK(error <= 1e-4 * (found.upper - found.lower));
    CHECK(error <= 10 * found.error);
    posed.variables[i].start = found.value;
  }
  return result.converged();
}

}  // namespace

TEST_CASE("each claim is right, and its error is at most ten times the estimate") {
  const std::array families{shared_budget, nearest_point, mixture, valley, rectangle};
  int runs = 0;
  int claims = 0;
  for (int seed = 0; seed < 200; ++seed) {
    random_numbers random(seed);
    const sketch solved = disguised(families[seed % families.size()](random), random);
    const std::vector<double> shares = per_variable(solved, random, 0, 1);
    for (const method& by : general_methods()) {
      CAPTURE(seed, by.name);
      sketch posed = solved;
      for (const int i : indices(shares))
        posed.variables[i].start = std::lerp(posed.variables[i].lower, posed.variables[i].upper, shares[i]);
      if (!by.accepts(assembled(posed).problem)) continue;
      const bool is_claimed = claims_optimum(by, posed, solved);
      CHECK((is_claimed ? claims_optimum(by, posed, solved) : by.name != "automatic"));
      ++runs;
      claims += is_claimed ? 1 : 0;
    }
  }
  CHECK(claims >= 0.95 * runs);
}
