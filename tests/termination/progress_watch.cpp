#include <catch2/catch.hpp>

#include <psi/termination/progress_watch.hpp>

namespace {

int sweeps_until_stuck(double (*residual)(int)) {
  psi::detail::progress_watch watch;
  int sweep = 0;
  while (sweep < 1000 && !watch.is_stuck(residual(sweep))) ++sweep;
  return sweep;
}

}  // namespace

TEST_CASE("residuals that swing are no progress, unless they also fall") {
  CHECK(sweeps_until_stuck([](int k) { return 2 + std::sin(k); }) <= 400);
  CHECK(sweeps_until_stuck([](int k) { return (2 + std::sin(k)) * std::pow(0.995, k); }) == 1000);
}
