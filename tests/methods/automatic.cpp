#include <set>

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"
#include "fixtures/small.hpp"
#include "models/geometric.hpp"
#include "models/sellar.hpp"

using namespace support;

namespace {

std::vector<std::pair<double, double>> analysed;

/// Rosenbrock's valley.
struct Valley {
  psi::intvar x{-5, 5, -1.2}, y{-5, 5, 1};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x, y)">(psi::black_box([](double x, double y) {
        analysed.emplace_back(x, y);
        return 1 + 100 * std::pow(y - x * x, 2) + std::pow(1 - x, 2);
      })));
};

struct Particular {
  psi::intvar x{-5, 5, 1};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x)">(psi::black_box([](double x) { return 1 + (x - 2) * (x - 2); })));
  static constexpr psi::faipa solver{};
};

}  // namespace

TEST_CASE("the default chooses from the declaration") {
  CHECK(psi::solve(geometric::Geo7{}).method == "alc");
  CHECK(psi::solve(sellar::Sellar{}).method == "dsqp");  // Its responses form a ring.
  CHECK(psi::solve(Valley{}).method == "dsqp");
  CHECK(psi::solve(Particular{}).method == "alc");
}

TEST_CASE("no point is analysed twice") {
  analysed.clear();
  const auto result = psi::solve(Valley{}, psi::dsqp{});
  REQUIRE(result.converged());
  CHECK(result.design.x.value == near(1, 1e-4));
  CHECK(std::set(analysed.begin(), analysed.end()).size() == analysed.size());
  // A round takes the point and two forward differences, unless it is rejected. The end takes central ones.
  CHECK(count(analysed) <= 3 * result.sweeps + 20);
}

TEST_CASE("when every method fails, the best point comes back within the limit") {
  const assembled made({{{0, 0, 1, 0.5}, {1, 0, 1, 0.5}},
                        {minimise(towards(0), 0), at_most_zero([](auto y) { return 2 - y; }, 1)},
                        {{0, 1}}});
  for (const int limit : {3, 2000}) {
    const auto result = solve(made.problem, psi::automatic{.max_sweeps = limit});
    INFO(result);
    CHECK_FALSE(result.converged());
    CHECK(result.sweeps <= limit);
    CHECK(result.variables[1].value == near(1));
    if (limit > 3) CHECK(result.status == psi::status::infeasible);
  }
}

TEST_CASE("every method leaves the plateau of a violated constraint") {
  // The table ends at 4, and the start is beyond it.
  const auto table = [](auto x) { return (x > 4 ? 0 * x + 4 : x) - 2; };
  const assembled made(
      {{{0, 0, 10, 6}, {1, 0, 10, 6}}, {minimise(towards(7), 0), at_most_zero(table, 1)}, {{0, 1}}});
  for (const method& each : general_methods()) {
    const auto result = each.solve(made.problem);
    INFO(each.name << '\n' << result);
    CHECK(result.converged());
    CHECK(result.variables[0].value == near(2));
  }
}
