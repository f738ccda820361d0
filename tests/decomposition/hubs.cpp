#include "fixtures/hubs.hpp"

#include <catch2/catch.hpp>

#include "fixtures/catalogue.hpp"

namespace {

/// Its copy is also in a function of the system.
struct CappedAuction {
  crowds::Buyer seller;
  std::vector<crowds::Buyer> m;
  static constexpr auto links = psi::links<"seller.x -- m[i].x">;
  static constexpr auto functions =
      psi::functions(psi::inequality<"cap(seller.x, m[0].x)">([](auto a, auto b) { return a + b - 40; }));
};

}  // namespace

TEST_CASE("every method finds the mean at a hub, and the price of each link") {
  // 100 buyers wish for 5050 together.
  const crowds::Auction<> auction{{.wish = {-1010}}, crowds::buyers(100)};
  const psi::detail::problem p = psi::detail::problem_of(auction);
  REQUIRE(p.variables[0].hub);
  for (const support::method& each : support::general_methods()) {
    INFO(each.name);
    const psi::outcome result = each.solve(p);
    CHECK(result.converged());
    CHECK(result.variables[0].value == Approx(40));
    CHECK(result.multiplier("m[0].x -- seller.x") == Approx(-2 * (40 - 1)).epsilon(1e-4));
  }
}

TEST_CASE("a hub can be in a subsystem with a method of its own") {
  // The stall's three wish for 6 together.
  const auto result = psi::solve(crowds::Auction<crowds::Stall>{{crowds::buyers(3)}, crowds::buyers(100)});
  CHECK(result.converged());
  CHECK(result.design.m[0].x.value == Approx(5056.0 / 103));
}

TEST_CASE("a variable that a system's function reads keeps its links") {
  const CappedAuction auction{{}, crowds::buyers(100)};
  CHECK_FALSE(psi::detail::problem_of(auction).variables[0].hub);
  const auto result = psi::solve(auction, psi::alc{});
  CHECK(result.converged());
  CHECK(result.design.seller.x.value == Approx(20));
}

TEST_CASE("a hub that runs away raises the weights of its links") {
  const auto result = psi::solve(crowds::Casino{}, psi::alc{});
  CHECK(result.converged());
  CHECK(result.design.hub.x.value == Approx(std::cbrt(0.5)));
}
