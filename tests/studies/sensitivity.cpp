#include <catch2/catch.hpp>

#include <psi/report.hpp>

#include "fixtures/check.hpp"
#include "models/business_jet.hpp"
#include "models/four_buses.hpp"
#include "support/matpower.hpp"

using namespace support;
using Catch::Contains;

namespace {

template <bool BlackBox>
struct Maker {
  psi::extvar amount{0, 10, 1};
  psi::param wage{1};
  static constexpr auto functions = psi::functions(psi::maximise<"saving(amount, wage)">(
      business_jet::analyses<BlackBox>::of([](auto x, double wage) { return -wage * x * x; })));
};

struct Seller {
  psi::extvar amount{0, 10, 1};
  psi::param price{6}, quota{5};
  static constexpr auto functions =
      psi::functions(psi::maximise<"income(amount, price)">([](auto x, double price) { return price * x; }),
                     psi::inequality<"limit(amount, quota)">([](auto x, double quota) { return x - quota; }));
};

/// The amount is price / (2 wage), or the quota if that is less.
template <bool BlackBox = false>
struct Trade {
  Maker<BlackBox> maker{};
  Seller seller{};
  static constexpr auto links = psi::links<"maker.amount -- seller.amount">;
};

struct Profile {
  std::vector<psi::intvar> x = std::vector<psi::intvar>(3);
  static constexpr auto functions = psi::functions(psi::maximise<"f(x)">(
      [](auto x) { return 5 - pow(x[0] - 1, 2) - pow(x[1] - x[0], 2) - pow(x[2], 2); }));
};

/// Against central differences of two more solves.
template <class Design, class Field>
void require_differences(const Design& design, const char* name, Field field) {
  const auto optimum = psi::solve(design);
  const auto found = psi::sensitivity(optimum, name);
  INFO(found.message);
  REQUIRE((found.exists && !found.is_one_sided));
  std::array sides{optimum.design, optimum.design};
  const double value = field(sides[0]).value;
  field(sides[0]).value *= 1 + 1e-4;
  field(sides[1]).value *= 1 - 1e-4;
  const psi::outcome up = psi::solve(sides[0]);
  const psi::outcome down = psi::solve(sides[1]);
  CHECK(found.objective == Approx((up.objective - down.objective) / (2e-4 * value)).epsilon(1e-4));
  CHECK(found.objective != 0);
  for (const int i : indices(found.variables)) {
    CAPTURE(found.variables[i].name);
    CHECK(found.variables[i].value ==
          Approx((up.variables[i].value - down.variables[i].value) / (2e-4 * value))
              .epsilon(1e-4)
              .margin(1e-6 * std::max(up.variables[i].size, 1.0) / value));
  }
}

}  // namespace

TEST_CASE("a maximum keeps its sign in the result, the progress and the history") {
  double seen = 0;
  const auto result =
      psi::solve(Trade{}, psi::alc{},
                 {.observer = [&](const psi::progress& now) { return seen = now.objective, true; }});
  CHECK(result.objective == near(9));
  CHECK(seen == near(9));
  CHECK(result.history.back().objective == near(9));
  CHECK(result.objectives[1].value == near(18));
  CHECK(psi::solve(Profile{}).objective == near(5));
}

TEST_CASE("sensitivities match closed forms") {
  const auto check = [](auto trade) {
    const auto free = psi::solve(trade);
    const auto by_wage = psi::sensitivity(free, "maker.wage");
    INFO(by_wage.message);
    CHECK((by_wage.exists && !by_wage.is_one_sided));
    CHECK(by_wage.objective == near(-9, 1e-4));
    CHECK(by_wage.design.seller.amount.value == near(-3, 1e-4));
    CHECK(psi::sensitivity(free, "seller.price").design.maker.amount.value == near(0.5, 1e-4));
    CHECK(psi::sensitivity(free, "seller.quota").objective == 0);
    trade.seller.quota.value = 2;
    const auto by_quota = psi::sensitivity(psi::solve(trade), "seller.quota");
    CHECK(by_quota.objective == near(2, 1e-4));
    CHECK(by_quota.design.maker.amount.value == near(1, 1e-4));
  };
  check(Trade<false>{});
  check(Trade<true>{});
}

TEST_CASE("sensitivities that are one-sided, or do not exist, say so") {
  const auto at_quota = psi::sensitivity(psi::solve(Trade{.seller = {.quota = {3}}}), "seller.price");
  CHECK(at_quota.is_one_sided);
  CHECK(at_quota.design.maker.amount.value == near(0));
  CHECK_THAT(at_quota.message, Contains("one-sided") && Contains("increase"));
  const auto at_bound = psi::sensitivity(psi::solve(Trade{.seller = {.quota = {0}}}), "seller.quota");
  CHECK_THAT(at_bound.message, Contains("can only increase"));
  CHECK(at_bound.objective == near(6));
  const auto failed = psi::sensitivity(psi::solve(Trade{.seller = {.quota = {-1}}}), "seller.quota");
  CHECK((!failed.exists && std::isnan(failed.objective)));
  CHECK_THROWS_WITH(psi::sensitivity(psi::solve(Trade{}), "seller.prise"),
                    Contains("seller.prise") && Contains("seller.price"));
}

TEST_CASE("sensitivities match differences of solves on the jet and on a grid") {
  for (const bool wide : {false, true})
    require_differences(wide ? widened(business_jet::Jet<>{}) : business_jet::Jet<>{}, "aero.most_pressure",
                        [](auto& jet) -> auto& { return jet.aero.most_pressure; });
  require_differences(matpower::read(grid::four_buses, "four buses"), "bus[1].pd",
                      [](auto& grid) -> auto& { return grid.bus[1].pd; });
}

TEST_CASE("the report ranks parameters and limits by what they cost") {
  const std::string html = psi::to_html(psi::solve(Trade{.seller = {.quota = {2}}}));
  CHECK_THAT(html, Contains("<td>seller.limit<td>2<td>0.04") &&
                       Contains("<td>seller.price<td>6<td>2<td>0.12") &&
                       Contains("<td>maker.wage<td>1<td>-4<td>-0.04"));
  CHECK(html.find("<td>seller.price") < html.find("<td>maker.wage"));
}
