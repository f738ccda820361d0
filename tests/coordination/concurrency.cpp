// These use std::thread alone, so that ThreadSanitizer sees every hand-over.

#include <future>
#include <thread>

#include <catch2/catch.hpp>

#include "models/family.hpp"
#include "models/geometric.hpp"
#include "support/crowds.hpp"

namespace {

/// Deals the items out in turn, so that neighbours are always on different threads.
struct dealer : psi::detail::team {
  int workers() const override { return 3; }

  void for_each(int items, psi::detail::task work, double& /*seconds_each*/) override {
    std::vector<std::jthread> threads;
    for (int worker = 0; worker < 3; ++worker) {
      threads.emplace_back([=] {
        for (int k = worker; k < items; k += 3) work(k, k + 1, worker);
      });
    }
  }
};

const psi::execution dealt(
    [](int) -> std::unique_ptr<psi::detail::team> { return std::make_unique<dealer>(); }, 0);

}  // namespace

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
    options.execution = dealt;
    CHECK(psi::to_csv(psi::solve(design, options)) == alone);
  };
  compare(family::with_motors(12), psi::alc{});
  compare(crowds::Queue{crowds::buyers(9)}, psi::alc{});
  compare(crowds::Queue{crowds::buyers(9)}, psi::dual_decomposition{});
  compare(crowds::fair(), psi::alc{});
}
