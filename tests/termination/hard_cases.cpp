// Kinds of fault that users have reported against other optimisers, under every method that each can reach.

#include <chrono>
#include <random>
#include <thread>

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"

using namespace support;
using Catch::Contains;

namespace {

/// Requires every method to find the point, which is in the order of the parts.
void require_point(const sketch& of, const std::vector<double>& expected, double unit = 1) {
  const assembled made(of);
  for (const method& each : general_methods()) {
    if (!each.accepts(made.problem)) continue;
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    REQUIRE(result.converged());
    for (const int i : indices(expected)) CHECK(result.variables[i].value / unit == near(expected[i]));
  }
  // Dual decomposition suits only some problems, but it must never be wrong.
  const auto priced = solve(made.problem, psi::dual_decomposition{.max_sweeps = 500});
  INFO(priced);
  for (const int i : indices(expected))
    CHECK((!priced.converged() || priced.variables[i].value / unit == near(expected[i])));
}

void require_failure(const sketch& of, psi::status status, const std::string& named) {
  const assembled made(of);
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    CHECK(result.status == status);
    CHECK_THAT(result.message, Catch::Matches(".*(" + named + ").*"));
  }
  CHECK_FALSE(solve(made.problem, psi::dual_decomposition{.max_sweeps = 500}).converged());
}

constexpr auto in_disc = [](auto x, auto y) { return x * x + y * y - 1; };
constexpr auto beyond_line = [](auto x, auto y) { return 3 - x - y; };
constexpr auto barrier = [](auto x) { return 10 * x - log(x); };

/// Its damage starts at 1e36.
struct Fatigued {
  psi::intvar area{.lower = 1e-6, .value = 1e-6};
  psi::intvar damage{};
  static constexpr auto functions =
      psi::functions(psi::objective<"mass(area)">([](auto area) { return 1e3 * area; }),
                     psi::response<"damage = basquin(area)">([](auto area) { return pow(1e-3 / area, 12); }),
                     psi::inequality<"miner(damage)">([](auto damage) { return damage - 1; }));
};

}  // namespace

TEST_CASE("an infeasible problem is called so") {
  require_failure({{free_in(0), free_in(0)}, {at_most_zero(in_disc, 0, 1), at_most_zero(beyond_line, 0, 1)}},
                  psi::status::infeasible, "constraint f[01]");
  require_failure({{free_in(0), free_in(0), free_in(1), free_in(1)},
                   {at_most_zero(in_disc, 0, 1), at_most_zero(beyond_line, 2, 3)},
                   {{0, 2}, {1, 3}}},
                  psi::status::infeasible, "constraint f[01]|P0.x[01] -- P1.x[23]");
}

TEST_CASE("an unbounded problem is called so") {
  const auto falling = [](auto x) { return -x; };
  require_failure({{free_in(0)}, {minimise(falling, 0)}}, psi::status::unbounded, "P0.x0");
  require_failure({{free_in(0, 1)}, {minimise([](auto x) { return -log(x); }, 0)}}, psi::status::unbounded,
                  "P0.x0");
  require_failure({{free_in(0), free_in(1)}, {minimise(falling, 0)}, {{0, 1}}}, psi::status::unbounded,
                  "P0.x0|P1.x1");
}

TEST_CASE("a response that starts huge has not run away") {
  const Fatigued design;
  for (const method& each : general_methods()) {
    const auto result = each.solve(psi::detail::problem_of(design));
    CAPTURE(each.name, result);
    CHECK(result.converged());
    CHECK(result.objective == near(1));
  }
}

TEST_CASE("bad scaling neither stops a run nor changes its answer") {
  for (const double weight : {1e-10, 1e12}) {
    require_point({{free_in(0)}, {minimise(towards(3, weight), 0)}}, {3});
    require_point({{free_in(0), free_in(1)},
                   {minimise(towards(1, weight), 0), minimise(towards(5, weight), 1)},
                   {{0, 1}}},
                  {3, 3});
  }
  for (const double unit : {1e-8, 1e8}) {
    const auto pull = [&](double target, int i) {
      return minimise(towards(target * unit, 1 / unit / unit), i);
    };
    require_point({{free_in(0)}, {pull(3, 0)}}, {3}, unit);
    require_point({{free_in(0), free_in(1)}, {pull(1, 0), pull(5, 1)}, {{0, 1}}}, {3, 3}, unit);
  }
  require_point({{free_in(0), free_in(0)}, {minimise(towards(1, 1e8), 0), minimise(towards(2, 1e-4), 1)}},
                {1, 2});
  require_point({{free_in(0)}, {minimise([](auto x) { return 1e12 + pow(x - 1, 2); }, 0)}}, {1});
  require_point({{free_in(0, 50)}, {minimise([](auto x) { return exp(x) - x; }, 0)}}, {0});
  require_point({{free_in(0), free_in(0)},
                 {minimise([](auto x, auto y) { return 1e8 * pow(x - y, 2) + pow(x - 1, 2); }, 0, 1)}},
                {1, 1});
}

TEST_CASE("a large offset does not hide a gap") {
  const double offset = GENERATE(1e5, 5e6);
  const auto soft = [](double target) { return [=](auto x) { return sqrt(1 + pow(x - target, 2)); }; };
  const assembled made({{free_in(0, offset), free_in(1, offset)},
                        {minimise(soft(offset), 0), minimise(soft(offset + 4), 1)},
                        {{0, 1}}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    CHECK(result.converged());
    CHECK(result.objective == near(2 * std::sqrt(5.0)));
  }
}

TEST_CASE("finite differences find a slope in any unit") {
  const double unit = GENERATE(1e-9, 2e11);
  const auto valley = [=](auto x, auto y) {
    return 100 * pow(y / unit - pow(x / unit, 2), 2) + pow(1 - x / unit, 2);
  };
  assembled made({{free_in(0), free_in(0)}, {minimise(valley, 0, 1)}});
  made.problem.blocks[0].exact = false;
  const auto result = solve(made.problem);
  INFO(result);
  CHECK(result.converged());
  CHECK(result.variables[1].value / unit == near(1));
}

TEST_CASE("a function that rounds its result is not called optimal on one of its steps") {
  assembled made({{{0, 0, 10, 1}}, {minimise([](auto x) { return round(1e3 * pow(x - 3, 2)) / 1e3; }, 0)}});
  made.problem.blocks[0].exact = GENERATE(true, false);
  const auto result = solve(made.problem);
  INFO(result);
  if (result.converged()) CHECK(result.objective == 0);
  if (!result.converged()) CHECK_THAT(result.message, Contains("round"));
}

TEST_CASE("a degenerate linear programme is solved in any unit") {
  // Two sources with 50 and 20 supply two sinks that need 30 and 40.
  const double unit = GENERATE(1e-3, 1, 1e6);
  const auto cost = [](double a, double b) { return [=](auto x, auto y) { return a * x + b * y; }; };
  const auto sum = [=](double total) { return [=](auto x, auto y) { return x + y - total * unit; }; };
  sketch problem{{},
                 {minimise(cost(2, 5), 0, 1), minimise(cost(4, 3), 2, 3), at_most_zero(sum(50), 0, 1),
                  at_most_zero(sum(20), 2, 3), zero(sum(30), 4, 5), zero(sum(40), 6, 7)},
                 {{0, 4}, {1, 6}, {2, 5}, {3, 7}}};
  for (int i = 0; i < 8; ++i) problem.variables.push_back({i / 2, 0, psi::inf, 0});
  require_point(problem, {30, 20, 0, 20}, unit);
}

TEST_CASE("no function is evaluated outside the bounds") {
  double least = 2;
  const auto watched = [&](auto x) {
    least = std::min(least, psi::value_of(x));
    return pow(x, 1.5) + x;
  };
  assembled made({{{0, 0, 4, 2}, {1, 0, 4, 2}}, {minimise(watched, 0), minimise(watched, 1)}, {{0, 1}}});
  made.problem.blocks[0].exact = GENERATE(true, false);
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    CHECK(result.converged());
    CHECK(result.variables[0].value == near(0));
    CHECK(least >= 0);
  }
}

TEST_CASE("a start outside the bounds is clipped, and the result says so") {
  const sketch problem{{{0, 0.5, 5, -1}}, {minimise([](auto x) { return x - 2 * log(x); }, 0)}};
  require_point(problem, {2});
  CHECK_THAT(solve(assembled(problem).problem).message,
             Contains("P0.x0 was clipped from -1 to its bound 0.5"));
}

TEST_CASE("equal bounds fix a variable") {
  require_point({{{0, 3, 3, 3}, free_in(0)},
                 {minimise([](auto x, auto y) { return pow(x - 1, 2) + pow(y - x, 2); }, 0, 1)}},
                {3, 3});
}

TEST_CASE("dependent constraints do no harm") {
  require_point({{free_in(0), free_in(0)},
                 {minimise(in_disc, 0, 1), zero([](auto x, auto y) { return x + y - 2; }, 0, 1),
                  zero([](auto x, auto y) { return 2 * x + 2 * y - 4; }, 0, 1),
                  zero([](auto x, auto y) { return x - y; }, 0, 1)}},
                {1, 1});
}

TEST_CASE("an inconsistent linearisation does no harm") {
  require_point({{{0, 0, 3, 0.1}}, {minimise(towards(1), 0), zero([](auto x) { return x * x - 4; }, 0)}},
                {2});
}

TEST_CASE("a step into NaN is taken back") {
  require_point({{free_in(0, 1)}, {minimise(barrier, 0)}}, {0.1});
}

TEST_CASE("NaN at the start names the function and its arguments") {
  require_failure({{free_in(0, -1)}, {minimise(barrier, 0)}}, psi::status::undefined,
                  "f0 is NaN at P0.x0 = -1");
}

TEST_CASE("a singular point at the start or the end does no harm") {
  require_point({{free_in(0), free_in(0)},
                 {minimise([](auto x, auto y) { return pow(hypot(x, y), 3) - 3 * x; }, 0, 1)}},
                {1, 0});
  require_point({{{0, 0, 4, 2}}, {minimise([](auto x) { return sqrt(x); }, 0)}}, {0});
  require_point({{{0, 0, 9, 0}}, {minimise([](auto x) { return x * sqrt(x) - 3 * x; }, 0)}}, {4});
}

TEST_CASE("a start where every slope vanishes is not taken for an optimum or a proof of infeasibility") {
  require_point({{{0, -1, 2, 0}}, {minimise([](auto x) { return -x * x; }, 0)}}, {2});
  require_point({{{0, -1, 2, 0}, {1, -1, 2, 0}}, {minimise([](auto x) { return x * x * x; }, 0)}, {{0, 1}}},
                {-1, -1});
  require_point({{{0, 0, 9, 0}, {0, 0, 9, 0}},
                 {minimise(in_disc, 0, 1), zero([](auto x, auto y) { return x * y - 1; }, 0, 1)}},
                {1, 1});
}

TEST_CASE("a user's exception reaches the caller") {
  struct mine {};
  for (const method& each : general_methods()) {
    int calls = 0;
    const auto throwing = [&](auto x) { return ++calls == 2 ? throw mine{} : x * x; };
    CHECK_THROWS_AS(each.solve(assembled({{free_in(0, 1)}, {minimise(throwing, 0)}}).problem), mine);
  }
}

TEST_CASE("a multiplier has the sign of L = f + multiplier h") {
  const assembled made({{free_in(0)}, {minimise(towards(0), 0), zero([](auto x) { return x - 3; }, 0)}});
  for (const method& each : general_methods()) CHECK(each.solve(made.problem).multiplier("f1") == near(-6));
}

TEST_CASE("a restart stays at the solution") {
  for (const method& each : general_methods()) {
    for (const entry& example : partitions()) {
      if (!each.accepts(example.problem)) continue;
      const auto first = each.solve(example.problem);
      auto again = example.problem;
      for (const int i : indices(again.variables)) again.variables[i].start = first.variables[i].value;
      const auto second = each.solve(again);
      INFO(each.name << ' ' << example.name << '\n' << second);
      CHECK(second.converged());
      // An objective of zero is resolved anew, relative to its tiny start, and dsqp's models have yet to
      // learn its curvature.
      CHECK(second.sweeps <= (each.name == "dsqp" && example.optimum.objective == 0 ? 15 : 3));
      for (const int i : indices(again.variables))
        CHECK(second.variables[i].value == near(first.variables[i].value));
    }
  }
}

TEST_CASE("a run that is cut short reports the objective of the point that it returns") {
  for (const method& each : general_methods()) {
    for (int sweeps = 1; sweeps < 6; ++sweeps) {
      const auto result = each.solve(partition_named("geo14_five").problem, sweeps);
      CHECK(result.objective ==
            Approx(std::pow(result.variables[0].value, 2) + std::pow(result.variables[1].value, 2))
                .epsilon(1e-14));
      CHECK(result.objective == result.history.back().objective);
      CHECK(result.sweeps <= sweeps);
      if (!result.converged())
        CHECK_THAT(result.message, Contains("The worst link is") || Contains("The constraint"));
    }
  }
}

TEST_CASE("agreement is not mistaken for optimality") {
  const assembled made(
      {{free_in(0), free_in(1)}, {minimise(towards(1), 0), minimise(towards(5), 1)}, {{0, 1}}});
  const auto balanced = solve(made.problem, psi::alc{.weight = 1e4});
  CHECK(balanced.converged());
  CHECK(balanced.objective == near(8));

  auto toolbox = psi::alc::toolbox();
  toolbox.weight = 1e4;
  toolbox.estimate_weight = false;
  const auto frozen = solve(made.problem, toolbox);
  CHECK(frozen.variables[0].value == near(0, 1e-3));
  CHECK(frozen.status == psi::status::stalled);
  CHECK_THAT(frozen.message, Contains("not stationary"));
}

TEST_CASE("a coupled analysis that diverges under iteration is solved") {
  require_point({{free_in(0), free_in(0), free_in(1), free_in(1)},
                 {zero([](auto a, auto b) { return 2 * b + 1 - a; }, 0, 1),
                  zero([](auto a, auto b) { return 3 - a - b; }, 2, 3)},
                 {{0, 2}, {1, 3}}},
                {7.0 / 3, 2.0 / 3});
}

TEST_CASE("a linear problem with a system-wide constraint is solved") {
  require_point({{{0, 0, 1, 0}, {1, 0, 1, 0}},
                 {minimise([](auto x) { return x; }, 0), minimise([](auto y) { return 2 * y; }, 1),
                  zero([](auto x, auto y) { return x + y - 1.5; }, 0, 1)}},
                {1, 0.5});
}

TEST_CASE("three blocks on which the plain alternating method diverges are solved") {
  const auto row = [](double b, double c) {
    return zero([=](auto x, auto y, auto z) { return 2 * x + b * y + c * z; }, 0, 1, 2);
  };
  require_point({{free_in(0, 1), free_in(1, 1), free_in(2, 1)}, {row(2, 2), row(2, 3), row(3, 3)}},
                {0, 0, 0});
}

TEST_CASE("two runs are identical, whatever the delays in their functions") {
  std::random_device entropy;
  sketch delayed = sketch_of(partition_named("geo7").problem);
  delayed.functions[0].body = [&, body = delayed.functions[0].body](const double* x, double* slope) {
    std::this_thread::sleep_for(std::chrono::microseconds(entropy() % 20));
    return body(x, slope);
  };
  const assembled made(delayed);
  for (const method& each : general_methods()) {
    const auto first = each.solve(made.problem);
    const auto second = each.solve(made.problem);
    REQUIRE(first.history.size() == second.history.size());
    for (const int k : indices(first.history))
      CHECK(first.history[k].objective == second.history[k].objective);
  }
}

TEST_CASE("a ring of links gives the answer of the chain") {
  sketch problem{{free_in(0), free_in(1), free_in(2)},
                 {minimise(towards(1), 0), minimise(towards(2), 1), minimise(towards(6), 2)},
                 {{0, 1}, {1, 2}}};
  require_point(problem, {3, 3, 3});
  problem.links.emplace_back(2, 0);
  require_point(problem, {3, 3, 3});
}

TEST_CASE("a long chain of stiff springs is solved in any unit") {
  // One end is held and 1000 N pull on the other. The least potential is -F^2 / 2 times the compliance.
  const double unit = GENERATE(1e-3, 1.0, 1e3);
  const double start = GENERATE(0.0, 1e-3);
  constexpr int springs = 30;
  sketch chain{{}, {minimise([=](auto tip) { return -1e3 * tip / unit; }, 2 * springs - 1)}, {}};
  double compliance = 0;
  for (int k = 0; k < springs; ++k) {
    const double stiffness = 1e7 * (1 + k % 5);
    compliance += 1 / stiffness;
    chain.variables.insert(chain.variables.end(), 2, free_in(k, start * unit));
    chain.functions.push_back(
        minimise([=](auto a, auto b) { return stiffness / 2 * pow((b - a) / unit, 2); }, 2 * k, 2 * k + 1));
    if (k > 0) chain.links.emplace_back(2 * k - 1, 2 * k);
  }
  chain.variables[0] = {0, 0, 0, 0};
  const assembled made(chain);
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    CAPTURE(each.name, unit, start, result.message);
    CHECK(result.converged());
    // The magnitudes of the objective's terms add up to three times its own.
    CHECK(result.objective / (-0.5e6 * compliance) == near(1, 3e-5));
  }
}
