#include <future>

#include <catch2/catch.hpp>

#include "fixtures/crowds.hpp"
#include "fixtures/dealer.hpp"
#include "models/family.hpp"
#include "models/geometric.hpp"

TEST_CASE("two solves can run at once") {
  const auto solve = [] { return psi::to_csv(psi::solve(geometric::Geo2c{})); };
  auto first = std::async(std::launch::async, solve);
  auto second = std::async(std::launch::async, solve);
  const std::string one = first.get();
  CHECK(one == second.get());
  CHECK(one == solve());
}

TEST_CASE("it does not matter which worker takes which subproblem") {
  const auto compare = [](const auto& design, auto options) {
    const std::string alone = psi::to_csv(psi::solve(design, options));
    options.execution = support::dealt;
    CHECK(psi::to_csv(psi::solve(design, options)) == alone);
  };
  compare(family::with_motors(12), psi::alc{});
  compare(crowds::Queue{crowds::buyers(9)}, psi::alc{});
  compare(crowds::Queue{crowds::buyers(9)}, psi::dual_decomposition{});
  compare(crowds::fair(), psi::alc{});
  compare(family::with_motors(300), psi::alc{});  // with hubs, and sums in several runs
  compare(family::with_motors(300), psi::interior_point{});
  compare(family::with_motors(12), psi::dsqp{.exchange = true});
}
