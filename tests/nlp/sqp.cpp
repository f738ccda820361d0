#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/units.hpp"

using namespace support;

TEST_CASE("every Hock-Schittkowski problem reaches its published optimum") {
  REQUIRE(hock_schittkowski_problems().size() == 34);
  for (const entry& each : hock_schittkowski_problems()) {
    INFO(each.name);
    const auto result = solve(each.problem);
    CHECK(truly_converged(each.problem, result));
    CHECK(result.objective == near(each.optimum.objective, 1e-7));
  }
}

TEST_CASE("they do so with finite differences too") {
  for (const entry& each : hock_schittkowski_problems()) {
    INFO(each.name);
    auto inexact = each.problem;
    for (auto& block : inexact.blocks) block.exact = false;
    const auto result = solve(inexact);
    CHECK(truly_converged(each.problem, result));
    CHECK(result.objective == near(each.optimum.objective, 1e-7));
  }
}

TEST_CASE("they reach a local optimum from starts that are off by half") {
  random_numbers random(1);
  for (const entry& each : hock_schittkowski_problems()) {
    for (int k = 0; k < 10; ++k) {
      CAPTURE(each.name, k);
      const assembled moved(perturbed(sketch_of(each.problem), 0.5, random));
      CHECK(truly_converged(moved.problem, solve(moved.problem)));
    }
  }
}

TEST_CASE("the units of variables, constraints and the objective do not change the answer") {
  random_numbers random(2);
  for (const entry& each : hock_schittkowski_problems()) {
    for (int k = 0; k < 10; ++k) {
      CAPTURE(each.name, k);
      sketch problem = sketch_of(each.problem);
      // At its start, all zeros, the objective is 0 and two variables have no slope in any constraint.
      // Nothing there tells of their units, which is the case in which the docs ask for a scale.
      for (auto& x : problem.variables) x.scale = each.name == "Hs061" ? 1 : 0;
      const other_units changed(problem, random);
      const auto result = changed.back(solve(assembled(changed.problem).problem));
      INFO(result);
      CHECK(result.converged());
      CHECK(result.objective == near(each.optimum.objective, 1e-6));
    }
  }
}
