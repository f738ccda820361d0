#include <random>

#include <catch2/catch.hpp>

#include <psi/formats.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/crowds.hpp"
#include "models/chain.hpp"
#include "models/family.hpp"

using namespace crowds;
using namespace support;
using Catch::Contains;

namespace {

/// Neighbours differ by at most 0.5, and the last is tied to the hub.
struct Ramp {
  Buyer hub;
  std::vector<Buyer> m;
  static constexpr auto links = psi::links<"hub.x -- m[last].x">;
  static constexpr auto functions = psi::functions(
      psi::inequality<"step(m[i-1].x, m[i].x)">([](auto before, auto own) { return own - before - 0.5; }));
};

/// A charge of total^2 / n.
struct Commons {
  std::vector<Buyer> m;
  psi::param n{};
  static constexpr auto functions = psi::functions(
      psi::objective<"crowding(sum(m[i].x), n)">([](auto total, auto n) { return total * total / n; }));
};

struct Third {
  std::vector<Buyer> m;
  static constexpr auto links = psi::links<"m[2].x -- m[i].x">;
};

}  // namespace

TEST_CASE("every method shares out a budget") {
  for (const int n : {1, 2, 30}) {
    const Market market{buyers(n), {n * (n + 1) / 2.0 - 0.25 * n}};
    for (const method& each : general_methods()) {
      const auto result = each.solve(psi::detail::problem_of(market));
      INFO(each.name << ' ' << n << '\n' << result);
      CHECK(result.converged());
      CHECK(result.variables[0].value == near(0.75, 1e-4));
      CHECK(result.multiplier("supply") == near(0.5, 1e-4));
    }
    CHECK(psi::solve(market, psi::dual_decomposition{}).design.m[0].x.value == near(0.75, 1e-4));
  }
}

TEST_CASE("a nonlinear objective of a sum") {
  // x - wish + mean(x) = 0, so mean(x) is half the mean wish.
  const Commons commons{buyers(9), {9}};
  for (const method& each : general_methods()) {
    const auto result = each.solve(psi::detail::problem_of(commons));
    INFO(each.name << '\n' << result);
    CHECK(result.converged());
    CHECK(result.variables[0].value == near(1 - 2.5, 1e-4));
  }
}

TEST_CASE("the work for a sum does not grow with the number of terms") {
  const auto work = [](int n) {
    Market market{buyers(n), {1.0 * n}};
    for (int k = 0; k < n; ++k) market.m[k].wish.value = 1 + k % 4;
    const auto result = psi::solve(market);
    CHECK(result.converged());
    return static_cast<double>(result.evaluations) / n;
  };
  CHECK(work(4000) < 1.5 * work(40));
}

TEST_CASE("vectors of subsystems, with vectors and a method of their own") {
  const auto result = psi::solve(fair());
  INFO(result);
  REQUIRE(result.converged());
  CHECK(result.design.stalls[0].m[0].x.value == near(-1, 1e-4));
  CHECK(result.design.stalls[1].m[0].x.value == near(0.5, 1e-4));
  CHECK(result.design.stalls[2].m[1].x.value == near(2, 1e-4));
  CHECK(result.variables.back().name == "stalls[2].m[3].x");
}

TEST_CASE("a function with i stands for each place where its arguments exist") {
  // The steps bind, so x = c - 1, c - 0.5, c and c for the wishes 1, 2, 3 and 4.5.
  const auto result = psi::solve(Ramp{{.wish = {4.5}}, buyers(3)});
  INFO(result);
  REQUIRE(result.converged());
  CHECK(result.design.hub.x.value == near(3, 1e-4));
  REQUIRE(result.constraints.size() == 2);
  CHECK(result.constraints[1].name == "step(m[1].x, m[2].x)");
  CHECK(result.links.at(0).name == "hub.x -- m[2].x");
}

TEST_CASE("an empty vector is legal") {
  CHECK(psi::solve(Queue{}).converged());
  CHECK(psi::solve(Queue{}, psi::atc{}).converged());
  CHECK(psi::solve(Market{{}, {1}}).converged());
  CHECK_FALSE(psi::solve(Market{{}, {-1}}).converged());
  CHECK(psi::solve(Ramp{{.wish = {4.5}}, {}}).design.hub.x.value == near(4.5));
}

TEST_CASE("random networks end at the mean of each connected group") {
  std::mt19937 random(7);
  for (int trial = 0; trial < 20; ++trial) {
    const int n = 2 + static_cast<int>(random() % 12);
    Network network{buyers(n), {}, {}};
    std::vector<int> group(n);
    for (int k = 0; k < n; ++k) {
      group[k] = k;
      for (int other = 0; other < k; ++other) {
        if (random() % 6 != 0) continue;
        network.from.push_back(k);
        network.to.push_back(other);
        std::replace(group.begin(), group.end(), int{group[k]}, int{group[other]});
      }
    }
    const auto result = psi::solve(network);
    INFO(result);
    REQUIRE(result.converged());
    for (int k = 0; k < n; ++k) {
      double sum = 0;
      for (int other = 0; other < n; ++other) sum += group[other] == group[k] ? other + 1 : 0;
      CHECK(result.design.m[k].x.value == near(sum / std::count(group.begin(), group.end(), group[k]), 1e-4));
    }
  }
}

TEST_CASE("wrong indices are refused by name") {
  CHECK_THROWS_WITH(psi::solve(Network{buyers(3), {0, 3}, {1, 1}}),
                    Contains("from[1] is 3, but m has the size 3"));
  CHECK_THROWS_WITH(psi::solve(Network{buyers(3), {0}, {-1}}), Contains("to[0] is -1"));
  CHECK_THROWS_WITH(psi::solve(Network{buyers(3), {0, 1}, {1}}),
                    Contains("from has the size 2, but to has 1"));
  CHECK_THROWS_WITH(psi::solve(Network{buyers(3), {0, 1}, {1, 0}}), Contains("i = 1 repeats a link"));
  CHECK_THROWS_WITH(psi::solve(Network{buyers(3), {2}, {2}}), Contains("i = 0 links a variable to itself"));
  CHECK_THROWS_WITH(psi::solve(Third{buyers(2)}), Contains("m[2].x does not exist"));
  CHECK(psi::solve(Third{buyers(4)}).links.size() == 3);
  Fair wrong = fair();
  wrong.stalls[1].m[1].x.lower = 200;
  CHECK_THROWS_WITH(psi::solve(wrong), Contains("stalls[1].m[1].x"));
  wrong.stalls[1].m.clear();
  CHECK_THROWS_WITH(psi::solve(wrong), Contains("stalls[1].m has the size 0"));
}

TEST_CASE("methods refuse what they cannot take, and say what can") {
  CHECK_THROWS_WITH(psi::solve(Network{buyers(3), {0, 1, 2}, {1, 2, 0}}, psi::atc{}),
                    Contains("closes a ring"));
  CHECK_THROWS_WITH(psi::solve(chain::with_segments(1000), psi::faipa{}),
                    Contains("use psi::interior_point"));
}

TEST_CASE("the examples reach the optima that Ipopt finds") {
  const auto mast = chain::with_segments(20);
  const auto motors = family::with_motors(20);
  for (const method& each : general_methods()) {
    INFO(each.name);
    for (const auto& [result, best] : {std::pair(each.solve(psi::detail::problem_of(mast)), 18.42363731),
                                       std::pair(each.solve(psi::detail::problem_of(motors)), 73.90306129)}) {
      CHECK(result.converged());
      CHECK(result.objective == near(best, 1e-6));
    }
  }
  CHECK(psi::solve(chain::with_segments(300), psi::aladin{}).sweeps <= 15);
}

TEST_CASE("vectors are exported as plain Ψ that reads back") {
  for (const psi::structure& each :
       {psi::structure_of(fair()), psi::structure_of(Ramp{{}, buyers(3)}),
        psi::structure_of(family::with_motors(3)), psi::structure_of(Network{buyers(3), {0, 1}, {2, 2}})}) {
    for (const std::string& text : {psi::to_psi(each), psi::to_ini(each)}) {
      INFO(text);
      const psi::reading read = psi::read_partition(text);
      REQUIRE(read.structure);
      CHECK(psi::to_ini(*read.structure) == psi::to_ini(each));
    }
  }
  CHECK_THAT(psi::to_psi(psi::structure_of(Market{buyers(2)})), Contains("supply(m_0.x, m_1.x)"));
  CHECK_THAT(psi::to_psi(psi::structure_of(Queue{buyers(3)})), Contains("m_0.x -- m_1.x, m_1.x -- m_2.x"));
}
