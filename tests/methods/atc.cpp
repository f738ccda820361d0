#include <catch2/catch.hpp>

#include <psi/methods/atc.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"

using namespace support;
using psi::atc_schedule;
using psi::atc_variant;

TEST_CASE("the paper's three algorithms take the sweeps that an independent prototype took") {
  const auto [name, variant, tolerance, sweeps] = GENERATE(table<std::string, atc_variant, double, int>(
      {{"geo7", atc_variant::quadratic_penalty, 1e-3, 85},
       {"geo7", atc_variant::quadratic_penalty, 1e-5, 991},
       {"geo7", atc_variant::method_of_multipliers, 1e-3, 28},
       {"geo7", atc_variant::method_of_multipliers, 1e-5, 49},
       {"geo7", atc_variant::alternating_directions, 1e-3, 14},
       {"geo7", atc_variant::alternating_directions, 1e-5, 24},
       {"geo14_five", atc_variant::quadratic_penalty, 1e-3, 1009},
       {"geo14_five", atc_variant::method_of_multipliers, 1e-3, 440},
       {"geo14_five", atc_variant::method_of_multipliers, 1e-5, 1456},
       {"geo14_five", atc_variant::alternating_directions, 1e-3, 42},
       {"geo14_five", atc_variant::alternating_directions, 1e-5, 95}}));
  auto problem = partition_named(name).problem;
  for (auto& x : problem.variables) x.start = name == "geo7" ? 3 : x.start;
  const auto result = solve(problem, psi::atc::paper(variant, tolerance));
  CHECK(result.sweeps == Approx(sweeps).epsilon(0.025));
  truly_converged(problem, result, tolerance);
}

TEST_CASE("the paper's stopping rule can fire with the gaps wide open, and the status says so") {
  const auto result =
      solve(partition_named("speed_reducer").problem, psi::atc::paper(atc_variant::alternating_directions));
  CHECK(result.residuals.consistency > 0.01);
  CHECK(result.status == psi::status::stalled);
}

TEST_CASE("every schedule reaches the optimum from every root") {
  const entry& five = partition_named("geo14_five");
  const auto root = GENERATE("", "E2", "E5");
  for (const auto schedule : {atc_schedule::odd_even, atc_schedule::level_by_level, atc_schedule::diagonal}) {
    CAPTURE(root, schedule);
    require_optimum(five.problem, solve(five.problem, psi::atc{.schedule = schedule, .root = root}),
                    five.optimum);
  }
  for (const auto schedule : {atc_schedule::nested_top_down, atc_schedule::nested_bottom_up,
                              atc_schedule::odd_even, atc_schedule::diagonal}) {
    CAPTURE(root, schedule);
    const psi::atc options{.max_sweeps = 20'000,
                           .variant = atc_variant::method_of_multipliers,
                           .schedule = schedule,
                           .root = root};
    require_optimum(five.problem, solve(five.problem, options), five.optimum);
  }
}

TEST_CASE("the quadratic penalty closes the gap as far as wanted") {
  const entry& geo7 = partition_named("geo7");
  const auto result =
      solve(geo7.problem,
            psi::atc{.tolerance = 1e-2, .max_sweeps = 20'000, .variant = atc_variant::quadratic_penalty});
  CHECK(truly_converged(geo7.problem, result, 1e-2));
  CHECK(result.multiplier("A.z5 -- B.z5") == near(4.298279727, 0.05));
}

TEST_CASE("the levels come from the links and the root") {
  // E4 - E2 - E1 - E3 - E5, as parts 3, 1, 0, 2, 4.
  const auto plan = [](atc_schedule kind, const char* root) {
    return psi::detail::schedule_for(partition_named("geo14_five").problem, psi::detail::serial_executor(),
                                     kind, root);
  };
  CHECK(plan(atc_schedule::odd_even, "").order == std::vector{0, 3, 4, 1, 2});
  CHECK(plan(atc_schedule::level_by_level, "E4").order == std::vector{3, 1, 0, 2, 4});
  CHECK(plan(atc_schedule::nested_top_down, "").nested_ends == std::vector{3});
  CHECK(plan(atc_schedule::nested_bottom_up, "").order == std::vector{3, 4, 1, 2, 0});
  CHECK(plan(atc_schedule::nested_bottom_up, "").nested_ends == std::vector{4});
}

TEST_CASE("the subproblems of the diagonal approximation are independent") {
  // From 0 with w = 1, each is (x - t)^2 + x^2, whatever the other does.
  const assembled made(
      {{free_in(0), free_in(1)}, {minimise(towards(2), 0), minimise(towards(4), 1)}, {{0, 1}}});
  const auto result =
      solve(made.problem, psi::atc{.max_sweeps = 1, .schedule = atc_schedule::diagonal, .weight = 1});
  CHECK(result.variables[0].value == near(1, 1e-2));
  CHECK(result.variables[1].value == near(2, 1e-2));
}
