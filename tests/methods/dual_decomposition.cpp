#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"

using namespace support;
using Catch::Contains;
using psi::step_rule;

namespace {

/// (y - 1)^2 in one component, and the given objective in the other.
sketch shared_variable(const sketch::function& second) {
  return {{{0, -10, 10, 0}, {1, -10, 10, 0}}, {minimise(towards(1), 0), second}, {{0, 1}}};
}

}  // namespace

TEST_CASE("the default step solves the problems whose subproblems are convex enough") {
  for (const char* name : {"geo7", "geo14", "speed_reducer"}) {
    INFO(name);
    const entry& each = partition_named(name);
    require_optimum(each.problem, solve(each.problem, psi::dual_decomposition{}), each.optimum);
  }
}

TEST_CASE("each step rule moves the price as its formula says") {
  // At the price v the copies are 1 - v / 2 and 3 + v / 4.
  const assembled made(shared_variable(minimise(towards(3, 2), 1)));
  const auto rule = GENERATE(step_rule::constant, step_rule::constant_length, step_rule::diminishing,
                             step_rule::square_summable);
  double v = 0;
  for (int k = 1; k < 4; ++k) {
    const double gap = -2 - 0.75 * v;
    const std::map<step_rule, double> divisor{{step_rule::constant, 1},
                                              {step_rule::constant_length, std::abs(gap)},
                                              {step_rule::diminishing, std::sqrt(k)},
                                              {step_rule::square_summable, k}};
    v += 0.5 / divisor.at(rule) * gap;
  }
  const auto result = solve(
      made.problem, psi::dual_decomposition{.max_sweeps = 4, .rule = rule, .step = 0.5, .average = false});
  CHECK(result.links[0].multiplier == near(v));
}

TEST_CASE("a constant step converges below 8/3 and not above") {
  const assembled made(shared_variable(minimise(towards(3, 2), 1)));
  const auto below = solve(
      made.problem, psi::dual_decomposition{.rule = step_rule::constant, .step = 2.6, .average = false});
  require_optimum(made.problem, below, {8.0 / 3, {{"x0", 7.0 / 3}}, {{"P0.x0 -- P1.x1", -8.0 / 3}}});
  const auto above = solve(
      made.problem,
      psi::dual_decomposition{.max_sweeps = 500, .rule = step_rule::constant, .step = 2.8, .average = false});
  CHECK(above.status == psi::status::sweep_limit);
  CHECK_THAT(above.message, Contains("step is too long"));
}

TEST_CASE("averaging recovers a copy that jumps between its bounds") {
  const assembled made(shared_variable(minimise([](auto y) { return y; }, 1)));
  const auto result = solve(made.problem, psi::dual_decomposition{});
  require_optimum(made.problem, result, {0.75, {{"x0", 0.5}, {"x1", 0.5}}, {{"P0.x0 -- P1.x1", 1}}});
  CHECK(result.history.back().objective == result.objective);
}

TEST_CASE("averaging recovers the solution of a linear problem with a shared constraint") {
  const auto total = [](auto x, auto y) { return 1.5 - x - y; };
  const assembled made({{{0, 0, 1, 0}, {1, 0, 1, 0}},
                        {minimise([](auto x) { return x; }, 0), minimise([](auto y) { return 2 * y; }, 1),
                         GENERATE_COPY(zero(total, 0, 1), at_most_zero(total, 0, 1))}});
  require_optimum(made.problem, solve(made.problem, psi::dual_decomposition{}),
                  {2, {{"x0", 1}, {"x1", 0.5}}, {{"f2", 2}}});
}

TEST_CASE("an unbounded subproblem is reported as such") {
  const assembled made(
      {{free_in(0), free_in(1)}, {minimise(towards(1), 0), minimise([](auto y) { return y; }, 1)}, {{0, 1}}});
  const auto result = solve(made.problem, psi::dual_decomposition{});
  CHECK(result.status == psi::status::unbounded);
  CHECK_THAT(result.message, Contains("The subproblem P1") && Contains("psi::alc"));
}

TEST_CASE("where prices cannot work, the status says why") {
  const auto result =
      solve(partition_named("geo14_five").problem, psi::dual_decomposition{.max_sweeps = 500});
  CHECK(result.status == psi::status::sweep_limit);
  CHECK_THAT(result.message, Contains("not strictly convex"));
}
