#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"

using namespace support;

TEST_CASE("every form of FAIPA solves the Hock-Schittkowski problems") {
  const auto options = GENERATE(psi::faipa{}, psi::faipa{.memory = 5}, psi::faipa{.iterative = true},
                                psi::faipa{.memory = 8, .iterative = true}, psi::faipa{.arc = false});
  for (const entry& each : hock_schittkowski_problems()) {
    CAPTURE(each.name, options.memory, options.iterative, options.arc);
    const auto result = solve(each.problem, options);
    CHECK(truly_converged(each.problem, result));
    CHECK(result.objective == near(each.optimum.objective, 1e-6));
  }
}

TEST_CASE("every accepted iterate is strictly inside the inequalities and bounds") {
  std::vector<const entry*> all{&partition_named("geo14"), &partition_named("speed_reducer"),
                                &partition_named("three_beam")};
  for (const entry& each : hock_schittkowski_problems()) all.push_back(&each);
  for (const entry* each : all) {
    const sketch model = sketch_of(each->problem);
    const int iterations = solve(each->problem, psi::faipa{}).sweeps;
    for (int k = 1; k < iterations; ++k) {
      CAPTURE(each->name, k);
      const auto cut_short = solve(each->problem, psi::faipa{.max_sweeps = k});
      bool inside = true;
      for (const int i : indices(model.variables)) {
        inside = inside && cut_short.variables[i].value > model.variables[i].lower &&
                 cut_short.variables[i].value < model.variables[i].upper;
      }
      for (const auto& f : model.functions) {
        std::vector<double> x;
        for (const int i : f.arguments) x.push_back(cut_short.variables[i].value);
        inside =
            inside && (f.kind != function_kind::inequality || f.body(x.data(), std::vector(x).data()) < 0);
      }
      CHECK(inside);
    }
  }
}

TEST_CASE("a problem without an interior ends in its own status, and names the constraints") {
  const assembled made(
      {{free_in(0, 3), free_in(0, 0), free_in(1)},
       {minimise(towards(2), 1), at_most_zero([](auto x) { return x - 1; }, 0),
        at_most_zero([](auto y) { return y - 5; }, 1), at_most_zero([](auto x) { return 1 - x; }, 0)},
       {{1, 2}}});
  for (const auto& result : {solve(made.problem, psi::faipa{}),
                             solve(made.problem, psi::alc{.solver = psi::subproblem_solver(psi::faipa{})})}) {
    CHECK(result.status == psi::status::no_interior);
    CHECK_THAT(result.message, Catch::Contains("because of f1 and f3."));
  }
}

TEST_CASE("FAIPA solves the subproblems of every coordination method") {
  const auto solver = psi::subproblem_solver(psi::faipa{});
  for (const entry& each : partitions()) {
    INFO(each.name);
    require_optimum(each.problem, solve(each.problem, psi::alc{.solver = solver}), each.optimum);
  }
  const entry& geo7 = partition_named("geo7");
  for (const auto& result :
       {solve(geo7.problem, psi::atc{.solver = solver}), solve(geo7.problem, psi::aladin{.solver = solver}),
        solve(geo7.problem, psi::dual_decomposition{.solver = solver})}) {
    require_optimum(geo7.problem, result, geo7.optimum);
    // The SQP would end on the active constraint, or a rounding error beyond it.
    CHECK(result.constraints[0].value < 0);
    CHECK(result.evaluations != solve(geo7.problem).evaluations);
  }
}

TEST_CASE("phase 1 finds an interior that is many decades from the start") {
  const assembled made({{{0, 1e-7, psi::inf, 0}, {0, 1e-7, psi::inf, 0}},
                        {minimise([](auto x, auto y) { return x + y; }, 0, 1),
                         at_most_zero([](auto x, auto y) { return 100 / x + 400 / y - 1; }, 0, 1)}});
  const auto result = solve(made.problem, psi::faipa{});
  CHECK(truly_converged(made.problem, result));
  CHECK(result.objective == near(900));
}

TEST_CASE("FAIPA gets past the bounds that jam an interior method") {
  // The example of Wächter and Biegler (2000). The equalities need x >= 1.
  const double start = GENERATE(-1.5, -2.0, -3.0, -10.0);
  const assembled made(
      {{free_in(0, start), {0, 0, psi::inf, 1}, {0, 0, psi::inf, 1}},
       {minimise([](auto x) { return x; }, 0), zero([](auto x, auto y) { return x * x - y - 1; }, 0, 1),
        zero([](auto x, auto z) { return x - z - 0.5; }, 0, 2)}});
  for (const auto& result : {solve(made.problem, psi::faipa{}),
                             solve(made.problem, psi::alc{.solver = psi::subproblem_solver(psi::faipa{})})}) {
    INFO(start << '\n' << result);
    CHECK(truly_converged(made.problem, result));
    CHECK(result.objective == near(1));
  }
  for (int k = 1; k < solve(made.problem, psi::faipa{}).sweeps; ++k) {
    const auto cut_short = solve(made.problem, psi::faipa{.max_sweeps = k});
    CHECK(std::min(cut_short.variables[1].value, cut_short.variables[2].value) > 0);
  }
}

TEST_CASE("FAIPA stays inside the inequalities when the equalities cannot be met there") {
  const assembled made({{free_in(0), free_in(0)},
                        {minimise([](auto x) { return x; }, 0),
                         at_most_zero([](auto x, auto y) { return x * x + y * y - 1; }, 0, 1),
                         zero([](auto x, auto y) { return x + y - 3; }, 0, 1)}});
  const auto result = solve(made.problem, psi::faipa{});
  CHECK(result.status == psi::status::infeasible);
  const double x = result.variables[0].value;
  const double y = result.variables[1].value;
  CHECK(x * x + y * y - 1 < 0);
}
