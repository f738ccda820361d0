// What holds for all the methods.

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"

using namespace support;

TEST_CASE("every method reaches every reference optimum with its defaults") {
  for (const method& each : general_methods()) {
    for (const entry& example : partitions()) {
      if (!each.accepts(example.problem)) continue;
      CAPTURE(each.name, example.name);
      const auto result = each.solve(example.problem);
      require_optimum(example.problem, result, example.optimum);
      CHECK(count(result.history) == result.sweeps);
      const int usual = example.name == "portal_frame" ? 130 : 45;
      if (each.name != "faipa")
        CHECK(result.sweeps <= (each.name == "aladin" ? 15 : each.name == "dsqp" ? 35 : usual));
    }
  }
}

TEST_CASE("at least 95% of runs from starts that are off by 30% reach a local optimum") {
  for (const method& each : general_methods()) {
    random_numbers random(5);
    int runs = 0;
    int solved = 0;
    for (const entry& example : partitions()) {
      const auto problem = with_computed_start_of(example.problem);
      for (int k = 0; k < 10 && each.accepts(example.problem); ++k, ++runs) {
        CAPTURE(each.name, example.name, k);
        const assembled moved(perturbed(sketch_of(problem), 0.3, random));
        solved += truly_converged(moved.problem, each.solve(moved.problem)) ? 1 : 0;
      }
    }
    INFO(each.name);
    CHECK(solved >= 0.95 * runs);
  }
}

TEST_CASE("on random convex problems each method that applies agrees with all_in_one") {
  for (int seed = 0; seed < 120; ++seed) {
    CAPTURE(seed);
    random_numbers random(seed);
    const convex_shape shape{.tree = seed % 2 == 0, .additive = seed % 3 == 0};
    const assembled made(random_convex(random, shape));
    const auto whole = solve(made.problem, psi::all_in_one{});
    REQUIRE(truly_converged(made.problem, whole));
    reference expected{whole.objective, {}, {}};
    for (const auto& x : whole.variables) expected.variables[x.name] = x.value;
    const auto agrees = [&](const std::string& name, const psi::outcome& result) {
      INFO(name);
      require_optimum(made.problem, result, expected, 1e-4);
    };
    for (const method& each : general_methods()) {
      if (each.accepts(made.problem)) agrees(each.name, each.solve(made.problem));
    }
    if (seed % 4 == 0) agrees("exchange", solve(made.problem, psi::dsqp{.exchange = true}));
    if (shape.additive) agrees("dual_decomposition", solve(made.problem, psi::dual_decomposition{}));
    if (shape.tree)
      agrees("diagonal", solve(made.problem, psi::atc{.schedule = psi::atc_schedule::diagonal}));
    if (shape.tree)
      agrees("AL", solve(made.problem,
                         psi::atc{.max_sweeps = 20'000, .variant = psi::atc_variant::method_of_multipliers}));
  }
}

TEST_CASE(
    "nine in ten Hock-Schittkowski problems are solved with their functions dealt out over components") {
  for (const method& each : general_methods()) {
    random_numbers random(7);
    int runs = 0;
    int solved = 0;
    for (const entry& problem : hock_schittkowski_problems()) {
      for (int k = 0; k < 6; ++k) {
        CAPTURE(each.name, problem.name, k);
        const assembled dealt(dealt_out(sketch_of(problem.problem), 2 + k % 2, random));
        if (!each.accepts(dealt.problem)) continue;
        const auto result = each.solve(dealt.problem);
        ++runs;
        solved +=
            truly_converged(dealt.problem, result) && result.objective == near(problem.optimum.objective) ? 1
                                                                                                          : 0;
      }
    }
    CAPTURE(each.name, runs);
    CHECK(solved >= 0.9 * runs);
  }
}

TEST_CASE("the link multipliers of all_in_one are valid where they are not unique") {
  const auto result = solve(partition_named("speed_reducer").problem, psi::all_in_one{});
  CHECK(result.multiplier("G.x2 -- S1.x2") <= -4.962798343 + 1e-6);
  CHECK(result.multiplier("G.x3 -- S2.x3") <= -0.101129799 + 1e-6);
  CHECK(result.multiplier("G.x2 -- S1.x2") + result.multiplier("G.x2 -- S2.x2") >= -6482.371951582 - 1e-3);
}

TEST_CASE("each method refuses its wrong options by name") {
  using Catch::Contains;
  const auto& p = partition_named("geo7").problem;
  CHECK_THROWS_WITH(solve(p, psi::all_in_one{.tolerance = -1}), Contains("all_in_one.tolerance"));
  CHECK_THROWS_WITH(solve(p, psi::aladin{.max_sweeps = 0}), Contains("aladin.max_sweeps"));
  CHECK_THROWS_WITH(solve(p, psi::dsqp{.max_sweeps = 0}), Contains("dsqp.max_sweeps"));
  CHECK_THROWS_WITH(solve(p, psi::automatic{.tolerance = NAN}), Contains("automatic.tolerance"));
  CHECK_THROWS_WITH(solve(p, psi::dual_decomposition{.step = 0}), Contains("dual_decomposition.step"));
  CHECK_THROWS_WITH(solve(p, psi::atc{.root = "C"}), Contains("atc.root is \"C\""));
  CHECK_THROWS_WITH(solve(p, psi::atc{.beta = 2}), Contains("atc.beta"));
  CHECK_THROWS_WITH(solve(p, psi::atc{.wanted_gap = 0.1}), Contains("atc.wanted_gap"));
  CHECK_THROWS_WITH(solve(p, psi::atc{.schedule = psi::atc_schedule::nested_top_down}),
                    Contains("atc.schedule"));
}
