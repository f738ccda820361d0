// Sums by groups, and vectors of variables that are sized at run time.

#include "fixtures/networks.hpp"

#include <catch2/catch.hpp>

#include <psi/formats.hpp>
#include <psi/report.hpp>

#include "fixtures/check.hpp"
#include "models/hanging_chain.hpp"

using Catch::Contains;
using support::near;

namespace {

std::vector<psi::any_method> methods() {
  return {psi::automatic{},
          psi::alc{},
          psi::atc{},
          psi::aladin{},
          psi::dsqp{},
          psi::dsqp{.exchange = true},
          psi::all_in_one{},
          psi::faipa{},
          psi::interior_point{},
          psi::alc{.solver = psi::interior_point{}}};
}

struct Totals {
  std::vector<networks::Shop> shop;
  std::vector<int> group;
  static constexpr auto functions = psi::functions(
      psi::objective<"crowding(sum(shop[j].order : group[j] == i))">([](auto s) { return s * s; }));
};

/// The second reads x[2] only once x[0] is beyond 10.
struct Switch {
  std::vector<psi::intvar> x = std::vector(3, psi::intvar{.value = 1});
  static constexpr auto functions = psi::functions(
      psi::objective<"f(x)">([](auto x) { return pow(x[0] - 20, 2) + pow(x[1] - 3, 2) + pow(x[2] - 1, 2); }),
      psi::inequality<"g(x)">([](auto x) {
        return x[0] < 10 ? x[1] - 2 : x[1] - 2 + (x[2] - 1) * (1 - exp(-pow(x[0] - 10, 2)));
      }));
};

struct Boxed {
  std::vector<psi::intvar> x = std::vector(3, psi::intvar{.value = 1});
  std::vector<psi::intvar> twice = std::vector<psi::intvar>(3);
  static constexpr auto functions = psi::functions(
      psi::response<"twice = a(x)">(psi::black_box(
          [](std::span<const double> x) { return std::vector{2 * x[0], 2 * x[1], 2 * x[2]}; },
          [](std::span<const double>) { return std::vector<double>{2, 0, 0, 0, 2, 0, 0, 0, 2}; })),
      psi::inequality<"g(x)">(
          psi::black_box([](std::span<const double> x) { return std::vector{x[0] - 2, x[1] - 4}; })),
      psi::objective<"f(twice)">(
          [](std::span<const double> y) { return pow(y[0] - 6, 2) + pow(y[1] - 6, 2) + pow(y[2] - 6, 2); }));
};

}  // namespace

TEST_CASE("every method solves a sum by groups, one of which is empty") {
  for (const psi::any_method& method : methods()) {
    const auto result = psi::solve(networks::supply(), method);
    INFO(result);
    REQUIRE(result.converged());
    CHECK(result.objective == near(54));
    CHECK(result.design.depot[1].stock.value == near(0));
    CHECK(result.multiplier("balance(depot[2].stock, sum(shop[j].order : served_by[j] == 2))") ==
          near(-6, 1e-4));
  }
  CHECK(psi::solve(networks::supply(), psi::dual_decomposition{}).objective == near(54));
  CHECK(psi::solve(networks::supply()).method == "interior_point");
}

TEST_CASE("without another vector, i runs up to the table's largest entry; a curved sum has its curvature") {
  for (const psi::any_method& method : {psi::any_method(psi::interior_point{}), {psi::aladin{}}}) {
    const auto result = psi::solve(Totals{networks::supply().shop, {0, 2, 0, 0}}, method);
    CHECK(result.objective == near(54));
    CHECK(result.objectives.size() == 4 + 3);
    CHECK(result.sweeps <= 12);
  }
}

TEST_CASE("a wrong table of groups is refused with its entry") {
  networks::Supply supply = networks::supply();
  supply.served_by[3] = 3;
  CHECK_THROWS_WITH(psi::solve(supply), Contains("served_by[3] is 3, but i runs from 0 to 2"));
  supply.served_by[1] = -1;
  CHECK_THROWS_WITH(psi::solve(supply), Contains("served_by[1] is -1"));
  supply.served_by.pop_back();
  CHECK_THROWS_WITH(psi::solve(supply), Contains("served_by has the size 3, but shop has 4"));
}

TEST_CASE("every method solves linked vectors") {
  for (const psi::any_method& method : methods()) {
    const auto result = psi::solve(networks::fit(4), method);
    INFO(result);
    REQUIRE(result.converged());
    CHECK(result.objective == near(8));
    CHECK(result.design.limit.square[3].value == near(0.25));
    CHECK(result.multiplier("limit.below[2]") == near(2, 1e-4));
  }
  CHECK(psi::check_derivatives(networks::fit(4)).empty());
}

TEST_CASE("vectors that do not fit are refused") {
  networks::Fit fit = networks::fit(4);
  fit.limit.square.pop_back();
  CHECK_THROWS_WITH(psi::solve(fit), Contains("limit.a returns 4 values, but its outputs are 3"));
  fit.limit.y.pop_back();
  CHECK_THROWS_WITH(psi::solve(fit), Contains("profile.y has the size 4, but limit.y has 3"));
  fit.limit.y.clear();
  CHECK_THROWS_WITH(psi::solve(fit), Contains("the vector limit.y is empty"));
}

TEST_CASE("groups and vectors are exported and reported") {
  for (const psi::structure& each :
       {psi::structure_of(networks::supply()), psi::structure_of(networks::fit(3))})
    CHECK(psi::read_partition(psi::to_psi(each)).structure.has_value());
  CHECK_THAT(psi::to_psi(psi::structure_of(networks::fit(3))), Contains("profile.y_2 -- limit.y_2"));
  CHECK_THAT(psi::to_html(psi::solve(networks::fit(3))), Contains("profile.y[2] -- limit.y[2]"));
  CHECK_THAT(psi::to_html(psi::solve(networks::supply())), Contains("balance"));
}

TEST_CASE("a row has entries only for what it reads, and a long chain hangs as a catenary") {
  const hanging::Chain chain = hanging::with_links(400);
  CHECK(psi::detail::problem_of(chain).entries.size() == 401 + 4 * 400);
  for (const psi::any_method& method :
       {psi::any_method(psi::automatic{}), {psi::all_in_one{}}, {psi::alc{}}}) {
    const auto result = psi::solve(chain, method);
    REQUIRE(result.converged());
    CHECK(result.objective == near(hanging::mean_height));
    CHECK(result.design.y[200].value == near(1));
  }
  CHECK_THROWS_WITH(psi::solve(hanging::with_links(2000), psi::dsqp{}),
                    Contains("mean_height has 2001 variables"));
}

TEST_CASE("large subproblems get the sparse solver unasked") {
  const auto result = psi::solve(networks::fit(3000), psi::alc{});
  CHECK(result.converged());
  CHECK(result.objective == near(6000));
}

TEST_CASE("a body may come to read other variables than at the start") {
  for (const psi::any_method& method : {psi::any_method(psi::all_in_one{}), {psi::interior_point{}}}) {
    const auto result = psi::solve(Switch{}, method);
    CHECK(result.converged());
    CHECK(result.objective == near(0.5));
  }
}

TEST_CASE("black boxes take vectors") {
  for (const psi::any_method& method : {psi::any_method(psi::automatic{}), {psi::interior_point{}}}) {
    const auto result = psi::solve(Boxed{}, method);
    CHECK(result.converged());
    CHECK(result.objective == near(4));
    CHECK(result.costs.size() == 2);
  }
}
