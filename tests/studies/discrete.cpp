#include <catch2/catch.hpp>

#include "fixtures/check.hpp"
#include "models/pressure_vessel.hpp"
#include "models/speed_reducer.hpp"

using namespace support;
using Catch::Contains;

namespace {

struct Gear {
  psi::extvar x1{2.6, 3.6, 3.1}, x2{0.7, 0.8, 0.75};
  psi::integer x3{17, 28, 22};
  static constexpr auto functions = speed_reducer::Gear::functions;
};

struct Reducer {
  Gear G;
  speed_reducer::Shaft S1 = speed_reducer::SpeedReducer{}.S1, S2 = speed_reducer::SpeedReducer{}.S2;
  static constexpr auto links = speed_reducer::SpeedReducer::links;
  static constexpr auto functions = speed_reducer::SpeedReducer::functions;
};

struct Buyer {
  psi::integer n{-3, 3, 0};
  psi::choice gauge{{1.0, 1.5, 2.5}};
  psi::intvar x{-5, 5, 0};
  psi::param a, b, c;
  static constexpr auto functions = psi::functions(
      psi::objective<"f(n, gauge, x, a, b, c)">([](auto n, auto gauge, auto x, double a, double b, double c) {
        return pow(n - a, 2) + 2 * pow(gauge + 0.4 * n - b, 2) + pow(x - c - gauge, 2);
      }),
      psi::inequality<"g(n, x)">([](auto n, auto x) { return x + n - 2; }));
};

struct Supplier {
  psi::integer n{-3, 3, 0}, m{0, 4, 0};
  psi::choice gauge{{2.5, 1.0, 1.5}};
  psi::param least{};
  static constexpr auto functions =
      psi::functions(psi::objective<"f(m)">([](auto m) { return 0.3 * m * m; }),
                     psi::inequality<"g(n, m, gauge, least)">(
                         [](auto n, auto m, auto gauge, double least) { return least - n - m - gauge; }));
};

struct Deal {
  Buyer buyer;
  Supplier supplier;
  static constexpr auto links = psi::links<"buyer.n -- supplier.n", "buyer.gauge -- supplier.gauge">;
};

double enumerated(const Deal& deal) {
  double best = psi::inf;
  for (int n = -3; n <= 3; ++n) {
    for (int m = 0; m <= 4; ++m) {
      for (const double gauge : {1.0, 1.5, 2.5}) {
        const double excess = std::max(0.0, deal.buyer.c.value + gauge + n - 2);
        if (n + m + gauge >= deal.supplier.least.value)
          best = std::min(best, std::pow(n - deal.buyer.a.value, 2) +
                                    2 * std::pow(gauge + 0.4 * n - deal.buyer.b.value, 2) + excess * excess +
                                    0.3 * m * m);
      }
    }
  }
  return best;
}

struct Gap {
  psi::integer n{0, 5, 0};
  static constexpr auto functions = psi::functions(psi::objective<"f(n)">([](auto n) { return n; }),
                                                   psi::equality<"h(n)">([](auto n) { return 2 * n - 3; }));
};

const std::vector<psi::any_method> methods{
    psi::automatic{}, psi::alc{}, psi::dsqp{}, psi::all_in_one{}, psi::interior_point{}, psi::aladin{}};

}  // namespace

TEST_CASE("the speed reducer has whole teeth, and the vessel plates in sixteenths") {
  for (const psi::any_method& method : methods) {
    const auto reducer = psi::solve(Reducer{}, method);
    const auto vessel = psi::solve(pressure_vessel::Vessel{}, method);
    INFO(reducer << vessel);
    CHECK((reducer.converged() && vessel.converged()));
    CHECK(reducer.objective == near(2994.3573));
    CHECK((reducer.design.G.x3.value == 17 && reducer.design.S2.x3.value == 17));
    CHECK(vessel.objective == near(6059.714335, 1e-7));
    CHECK((vessel.design.shell.plate.value == 13 && vessel.design.heads.plate.value == 7));
    CHECK_THAT(vessel.message,
               Contains(std::to_string(vessel.nodes) + " nodes") && Contains("only for a convex model"));
  }
}

TEST_CASE("small convex problems agree with enumeration") {
  random_numbers random(1);
  for (int k = 0; k < 60; ++k) {
    const Deal deal{{.a = {random.uniform(-3, 3)}, .b = {random.uniform(0, 3)}, .c = {random.uniform(-3, 2)}},
                    {.least = {random.uniform(-1, 8)}}};
    const auto result = psi::solve(deal, methods[k % methods.size()]);
    CAPTURE(k, result);
    CHECK(result.converged());
    CHECK(result.objective == near(enumerated(deal)));
    CHECK(result.design.buyer.gauge.value == result.design.supplier.gauge.value);
    CHECK(result.design.buyer.n.value == std::round(result.design.supplier.n.value));
  }
}

TEST_CASE("a limit returns the best design found") {
  const Deal deal{{.a = {0.45}, .b = {1.3}, .c = {0}}, {.least = {4.2}}};
  int designs = 0;
  for (int limit = 1; limit < psi::solve(deal, psi::dsqp{}).evaluations; limit += 5) {
    const auto part = psi::solve(deal, psi::dsqp{}, {.max_evaluations = limit});
    if (part.message.find("best design") == std::string::npos) continue;
    ++designs;
    CHECK(part.status == psi::status::stopped);
    CHECK(part.design.supplier.m.value == std::round(part.design.supplier.m.value));
    CHECK(part.objective >= enumerated(deal) - 1e-6);
  }
  CHECK(designs > 0);
}

TEST_CASE("a sensitivity keeps the discrete values") {
  const auto found = psi::sensitivity(psi::solve(pressure_vessel::Vessel{}), "shell.volume");
  CHECK(found.design.shell.plate.value == 0);
  CHECK(found.design.shell.length.value == Approx(1 / (std::numbers::pi * std::pow(0.8125 / 0.0193, 2))));
}

TEST_CASE("wrong sets are refused by name, and a problem without a discrete solution is infeasible") {
  CHECK_THROWS_WITH(psi::solve(Deal{{}, {.gauge = {{1.0, 2.5}}}}),
                    Contains("buyer.gauge and supplier.gauge") && Contains("different sets"));
  CHECK_THROWS_WITH(psi::solve(Deal{{}, {.gauge = {}}}),
                    Contains("the choice supplier.gauge needs one value"));
  CHECK_THROWS_WITH(psi::solve(Gap{{0.2, 0.8}}), Contains("n can take no value"));
  CHECK(psi::solve(Gap{}).status == psi::status::infeasible);
}
